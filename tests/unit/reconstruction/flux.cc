#include "support/checks.h"
#include "support/targets.h"

#include <relaxrd/exceptions.h>
#include <relaxrd/internal/reconstruction/flux.h>
#include <relaxrd/reconstruction.h>

#include <numbers>
#include <numeric>
#include <random>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

namespace
{
constexpr int n = 61, pad = 24;
const Sweep faces{{n + 1, 1, 1}}, cells{{n + 16, 1, 1}};

/// A line with room for ghost cells and overrun.
struct Line
{
  std::vector<double> values = std::vector<double>(n + 2 * pad);

  operator double *() { return values.data() + pad; }
};

/// Smooth stretches, plateaus and jumps, all from 0 up.
Line random_line(std::mt19937 &random)
{
  std::uniform_real_distribution<double> uniform;
  Line line;
  double value = 0, slope = 0;
  for (double &entry : line.values)
  {
    const double event = uniform(random);
    slope = event < 0.1 ? 0 : event < 0.2 ? uniform(random) - 0.5 : slope + 0.02 * (uniform(random) - 0.5);
    const double change = slope + (event > 0.93 ? 8 * (uniform(random) - 0.5) : 0);
    entry = value = std::max(value + change, 0.0);
  }
  return line;
}

/// Rises from 0, ever more steeply and then ever less, with slopes of all sizes.
Line random_front(std::mt19937 &random)
{
  Line line;
  const auto first = line.values.begin() + pad + 20, steepest = first + random() % 8,
             last = steepest + 1 + random() % 8;
  std::generate(first, last, [&] { return std::exp(std::normal_distribution<double>(0, 3)(random)); });
  std::sort(first, last);
  std::shuffle(first, last - 1, random);
  std::iter_swap(steepest, last - 1);
  std::sort(first, steepest);
  std::sort(steepest, last, std::greater());
  std::partial_sum(line.values.begin(), line.values.end(), line.values.begin());
  return line;
}

Line limited_flux(Reconstruction method, Line w)
{
  const Limits limits{0};
  Line v, flux;
  if (method == Reconstruction::automatic)
    compact_flux(faces, 8, w, &limits, flux);
  else
  {
    relax(cells, 6, w - 8, nullptr, v - 8);
    upwind_flux(faces, method, {0.3}, w, v, flux);
    limit_flux(faces, w, nullptr, limits, flux);
  }
  return flux;
}

/// The L1 error at the faces, from the cell averages of exp(sin(x)) cos(x).
double face_error(Reconstruction method, int count)
{
  const double h = 2 * std::numbers::pi / count;
  std::vector<double> averages(count);
  for (int j = 0; j < count; ++j)
    averages[j] = (std::exp(std::sin((j + 1) * h)) - std::exp(std::sin(j * h))) / h;
  const FaceValues values = reconstruct(method, averages, true);
  double sum = 0;
  for (int j = 0; j < count; ++j)
    for (const double value : {values.from_left[j], values.from_right[j]})
      sum += h * std::abs(value - std::exp(std::sin(j * h)) * std::cos(j * h));
  return sum;
}
} // namespace

BOOST_AUTO_TEST_CASE(reconstructions_alone_have_their_orders)
{
  constexpr std::array orders{1, 2, 3, 4, 5, 6, 2, 5, 7}; // WENO3 drops to 2 at extrema.
  for (int k = 0; k < 9; ++k)
  {
    const auto method = static_cast<Reconstruction>(k + 1);
    BOOST_TEST(std::log2(face_error(method, 80) / face_error(method, 160)) > orders[k] - 0.4,
               "method " << k + 1);
  }
  BOOST_CHECK_THROW(reconstruct(Reconstruction::automatic, {1, 2}), InputError);
}

BOOST_AUTO_TEST_CASE(reconstructions_do_not_ring_at_a_jump)
{
  std::vector<double> step(20, 3e-9);
  std::fill_n(step.begin(), 10, 1e-9);
  for (int k = 1; k < 10; ++k)
  {
    const FaceValues values = reconstruct(static_cast<Reconstruction>(k), step);
    for (int j = 0; j < 20; ++j)
    {
      CHECK_NEAR(values.from_right[j], step[j], 1e-14);
      CHECK_NEAR(values.from_left[j + 1], step[j], 1e-14);
    }
  }
}

BOOST_AUTO_TEST_CASE(every_target_agrees_with_the_scalar_one)
{
  std::mt19937 random(1);
  for (int k = 0; k < 10; ++k)
  {
    Line w = random_line(random), a = random_line(random);
    // Straight stretches leave ENO's choice to round-off, which differs between targets.
    for (double &value : w.values)
      value += 1e-3 * std::uniform_real_distribution<double>()(random);
    std::vector<Line> scalar;
    for_each_target([&](const char *target) {
      std::vector<Line> results(4, limited_flux(static_cast<Reconstruction>(k), w));
      weighted_compact_flux(faces, 2 + k % 4 * 2, w, a, results[1]);
      central_flux(faces, 2 + k % 4 * 2, w, results[2]);
      harmonic_mean(faces, a, results[3]);
      if (scalar.empty())
        scalar = results;
      for (std::size_t r = 0; r < results.size(); ++r)
        for (int j = 0; j <= n; ++j)
          BOOST_TEST(std::abs(results[r].values[pad + j] - scalar[r].values[pad + j]) < 1e-10,
                     target << ", method " << k << ", kernel " << r);
    });
  }
}

BOOST_AUTO_TEST_CASE(a_limited_flux_runs_downhill_across_a_front_and_takes_nothing_from_an_empty_cell)
{
  std::mt19937 random(2);
  for (int trial = 0; trial < 400; ++trial)
  {
    const bool is_monotone = trial % 20 < 10;
    Line w = is_monotone ? random_front(random) : random_line(random);
    const Line flux = limited_flux(static_cast<Reconstruction>(trial % 10), w);
    for (int j = pad; j <= pad + n; ++j)
    {
      if (is_monotone)
        BOOST_TEST(flux.values[j] <= limiter_noise * w.values[j] * 1.01);
      if (w.values[j] == 0)
        BOOST_TEST(flux.values[j] >= 0);
    }
  }
}
