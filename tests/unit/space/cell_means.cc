#include "support/checks.h"
#include "support/grids.h"

#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/space/subgrid/cell_means.h>

#include <numbers>
#include <numeric>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(cell_means)

namespace
{
using std::numbers::pi;

/// The formula may call the one field `k`.
std::vector<double> means_of(const std::string &text, const Grid &grid,
                             const std::vector<Buffer> &fields = {})
{
  const Symbols symbols{{{"x", 0}, {"y", 1}, {"z", 2}, {"k", slot::species(0)}}, {}, {}};
  std::vector<double> means(grid.size());
  const PlaceFunction function({Expression::parse(text, symbols), "The formula"}, grid, {});
  CellMeans{function, CellEdges(grid)}.find(Partition(grid), nullptr, nullptr, slot::species(fields.size()),
                                            fields, means);
  return means;
}

double integral(const std::string &text, const Grid &grid)
{
  const std::vector<double> means = means_of(text, grid);
  return std::accumulate(means.begin(), means.end(), 0.0) / grid.size();
}
} // namespace

BOOST_AUTO_TEST_CASE(constant_cells_are_exact_even_with_an_edge_on_a_face)
{
  const std::vector<double> means = means_of(
      "x <= 0.3 ? 0.1 : 7e-20", Grid{.dim = 2, .cells = {10, 10, 1}, .geometry = Geometry::cylindrical});
  for (int i = 0; i < 100; ++i)
    BOOST_TEST(means[i] == (i % 10 < 3 ? 0.1 : 7e-20));
  BOOST_TEST(means_of("0.1", cubic_grid(3, 0, 1, 2)) == std::vector(8, 0.1));
}

BOOST_AUTO_TEST_CASE(smooth_formulas_have_high_order)
{
  CHECK_NEAR(integral("exp(x + 2*y - z)", cubic_grid(3, 0, 1, 8)),
             -std::expm1(1) * std::expm1(2) / 2 * std::expm1(-1), 1e-12);
  CHECK_NEAR(integral("1/(x + 0.1)", cubic_grid(1, 0, 1, 10)), std::log(11), 1e-7);
}

BOOST_AUTO_TEST_CASE(thin_and_singular_features_are_found)
{
  for (const auto &[text, dim, exact] :
       {std::tuple{"abs(x - 0.53) < 1e-7", 1, 2e-7},
        {"exp(-((x - 0.53)/1e-6)^2)", 1, 1e-6 * std::sqrt(pi)},
        {"sqrt(x)", 1, 2. / 3},
        {"log(x)", 1, -1.0},
        {"sin(x - 0.5)/(x - 0.5)", 1, 0.9862148360861334},
        {"sin(1000*x)^2", 1, 0.5 - std::sin(2000) / 4000},
        {"sin(200*pi*x) > 0.5", 1, 1. / 3},
        {"abs(x - 0.5) < 0.21 && abs(y - 0.4) < 0.13", 2, 0.42 * 0.26},
        {"y*(abs(x - 0.53) < 1e-6)", 2, 1e-6},
        {"abs(x - 0.5) < 0.21 && abs(y - 0.4) < 0.13 && z < 0.77", 3, 0.42 * 0.26 * 0.77},
        {"abs(x - 0.53) < 1e-4 && abs(y - 0.4) < 1e-4 && abs(z - 0.77) < 1e-4", 3, 8e-12}})
    BOOST_TEST(std::abs(integral(text, cubic_grid(dim, 0, 1, 7)) / exact - 1) < 1e-7,
               text << " is off by " << integral(text, cubic_grid(dim, 0, 1, 7)) / exact - 1);
  CHECK_NEAR(integral("(x - 0.53)^2 + (y - 0.4)^2 < 1e-10", cubic_grid(2, 0, 1, 7)) / (1e-10 * pi), 1, 2e-3);
}

BOOST_AUTO_TEST_CASE(oblique_edges_are_right_to_a_thousandth_in_each_cell)
{
  for (const int dim : {2, 3})
    for (const std::array<double, 3> normal :
         {std::array{1.0, 1.0, 1.0}, {0.31, 0.83, 0.57}, {0.05, 1.0, 0.7}})
    {
      const Grid grid = cubic_grid(dim, 0, 1, 12);
      const std::vector<double> means =
          means_of(std::to_string(normal[0]) + "*x + " + std::to_string(normal[1]) + "*y" +
                       (dim > 2 ? " + " + std::to_string(normal[2]) + "*z" : "") + " < 0.777",
                   grid);
      double worst = 0;
      for_each_cell(grid.box(), [&](const Cell &cell) {
        // The volume below a plane is an alternating sum of the simplices at the cell's corners.
        double exact = 0;
        for (int corner = 0; corner < 1 << dim; ++corner)
        {
          double depth = 12 * 0.777, factor = 1;
          for (int axis = 0; axis < dim; ++axis)
          {
            const int side = corner >> axis & 1;
            depth -= normal[axis] * (cell[axis] + side);
            factor *= (1 - 2 * side) / (normal[axis] * (axis + 1));
          }
          exact += factor * std::pow(std::max(depth, 0.0), dim);
        }
        worst = std::max(worst, std::abs(means[grid.box().offset(cell)] - exact));
      });
      BOOST_TEST(worst < (dim == 2 ? 1e-3 : 2e-3));
    }
  CHECK_NEAR(integral("x^2 + y^2 < 0.8", cubic_grid(2, 0, 1, 64)), 0.8 * pi / 4, 1e-6);
  CHECK_NEAR(integral("x^2 + y^2 + z^2 < 0.81", cubic_grid(3, 0, 1, 20)), 0.729 * pi / 6, 1e-5);
}

BOOST_AUTO_TEST_CASE(radial_means_are_weighted_by_the_radius)
{
  for (const Geometry geometry : {Geometry::cylindrical, Geometry::spherical})
  {
    const int power = static_cast<int>(geometry) + 1;
    CHECK_NEAR(means_of("x", Grid{.dim = 1, .cells = {2, 1, 1}, .geometry = geometry})[0],
               0.5 * power / (power + 1), 1e-14);
    CHECK_NEAR(means_of("x < 0.2", Grid{.dim = 1, .cells = {2, 1, 1}, .geometry = geometry})[0],
               std::pow(0.4, power), 1e-8);
  }
  CHECK_NEAR(means_of("y < x", Grid{.dim = 2, .cells = {1, 1, 1}, .geometry = Geometry::cylindrical})[0],
             2. / 3, 1e-3);
}

BOOST_AUTO_TEST_CASE(fields_are_constant_within_a_cell)
{
  const std::vector<double> means = means_of("k*(x < k)", cubic_grid(2, 0, 1, 2), {{0.1, 0.7, 2, 0.3}});
  const std::array exact{0.02, 0.28, 2.0, 0.0};
  for (int i = 0; i < 4; ++i)
    CHECK_NEAR(means[i], exact[i], 1e-8);
}

BOOST_AUTO_TEST_CASE(a_mean_that_is_not_finite_is_refused)
{
  for (const char *text : {"sqrt(0.7 - x)", "sqrt(x > 0.6 ? -x : 1)", "1/(x < 0.7)"})
    CHECK_CONTAINS(message_of<InputError>([&] { means_of(text, cubic_grid(1, 0, 1, 4)); }),
                   "The formula has no finite mean over the cell at x = 0.625");
}

BOOST_AUTO_TEST_SUITE_END()
