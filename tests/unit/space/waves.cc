#include "support/checks.h"
#include "support/solution.h"
#include "support/targets.h"

#include <relaxrd/internal/space/modes/wave_transform.h>

#include <numbers>
#include <random>

using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
/// Calls visit(grid) for odd, even and tiny sizes, on each instruction set.
template <typename Visit>
void for_each_grid(const Visit &visit)
{
  for_each_target([&](const char *) {
    for (const Cell &cells : {Cell{1, 1, 1}, {37, 1, 1}, {6, 9, 1}, {34, 10, 1}, {9, 5, 6}, {8, 1, 7}})
      visit(Grid{cells[2] > 1 ? 3 : cells[1] > 1 ? 2 : 1, {0, 0, 0}, {2, 3, 5}, cells});
  });
}

/// Multiplies each wave by its squared wavenumber to a power.
std::vector<double> filtered(const Grid &grid, const Periodicity &periodic, std::vector<double> values,
                             int power)
{
  const WaveTransform transform(grid, periodic);
  const Box waves{{}, WaveTransform::extents(grid)};
  std::vector<double> amplitudes(waves.size()), scratch(2 * waves.size());
  transform.forward(values.data(), amplitudes.data(), scratch.data());
  for_each_cell(waves, [&](const Cell &wave) {
    const Place k{transform.wavenumber(0, wave[0]), transform.wavenumber(1, wave[1]),
                  transform.wavenumber(2, wave[2])};
    amplitudes[waves.offset(wave)] *= std::pow(dot(k, k), power);
  });
  transform.backward(amplitudes.data(), values.data(), scratch.data());
  return values;
}
} // namespace

BOOST_AUTO_TEST_CASE(waves_give_any_values_back)
{
  std::mt19937 random(3);
  for_each_grid([&](const Grid &grid) {
    std::vector<double> values(grid.size());
    std::ranges::generate(values, [&] { return std::uniform_real_distribution()(random); });
    for (const Periodicity &periodic : {Periodicity{true, false, true}, {false, true, false}})
      BOOST_TEST(distance(filtered(grid, periodic, values, 0), values) < 1e-13);
  });
}

BOOST_AUTO_TEST_CASE(the_shortest_waves_have_their_exact_laplacian)
{
  for_each_grid([&](const Grid &grid) {
    for (const bool is_periodic : {false, true})
    {
      Place k{};
      for (int axis = 0; axis < grid.dim; ++axis)
      {
        const Index half_waves = (grid.cells[axis] - 1) - (is_periodic ? (grid.cells[axis] - 1) % 2 : 0);
        k[axis] = std::numbers::pi * half_waves / grid.length(axis);
      }
      std::vector<double> values, wanted;
      for_each_cell(grid.box(), [&](const Cell &cell) {
        double &value = values.emplace_back(1);
        for (int axis = 0; axis < grid.dim; ++axis)
          value *= std::cos(k[axis] * grid.centre(axis, cell[axis]) + (is_periodic ? 0.4 : 0));
        wanted.push_back(dot(k, k) * value);
      });
      BOOST_TEST(distance(filtered(grid, {is_periodic, is_periodic, is_periodic}, values, 1), wanted) <
                 1e-10);
    }
  });
}
