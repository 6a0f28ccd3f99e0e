// Regions from maps of whole numbers: labels are not blended, and outlines have their true length.
#include "support/checks.h"
#include "support/grids.h"

#include <relaxrd/internal/region/formula_shape.h>
#include <relaxrd/internal/region/region.h>

#include <numbers>
#include <random>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;
using std::numbers::pi;

BOOST_AUTO_TEST_SUITE(pixels)

namespace
{
constexpr int m_slot = 5, n_slot = 6;

Expression parsed(const std::string &text)
{
  return Expression::parse(text, {{{"x", 0}, {"y", 1}, {"z", 2}, {"m", m_slot}, {"n", n_slot}}, {}, {}});
}

/// A formula at the centres of pixels that fill [-1, 1] on each axis.
SampledMap picture(const std::string &formula, Index n_pixels, int dim = 2, int slot = m_slot)
{
  SampledMap map{slot, cubic_grid(dim, -1, 1, n_pixels), {}};
  const Expression value = parsed(formula);
  for_each_cell(map.grid.box(),
                [&](const Cell &pixel) { map.values.push_back(value(map.grid.centre(pixel))); });
  return map;
}

struct Measures
{
  Measures(const std::string &condition, const std::vector<SampledMap> &maps, Index n_cells = 24)
  {
    const Grid grid = cubic_grid(maps[0].grid.dim, -1, 1, n_cells);
    const Region region(grid, {}, *make_formula_shape(parsed(condition), grid.dim, maps), "Here");
    volume = region.cells().size();
    for (const ControlVolume &cut : region.cut_volumes())
    {
      volume += cut.share - 1;
      for (const Facet &facet : cut.facets)
        edge += facet.wall >= first_edge_wall ? facet.area : 0;
    }
    volume *= std::pow(grid.spacing(0), grid.dim);
  }

  double volume = 0, edge = 0;
};

/// What the outline between the centres cuts off a right angle, in pixels.
const double corner = std::numbers::ln2 / 2 - 0.25;
} // namespace

BOOST_AUTO_TEST_CASE(all_ways_to_name_a_phase_agree)
{
  // Three stripes, in which 0 and 2 meet without 1 between them.
  const SampledMap stripes = picture("x < -0.5 ? 1 : x < 0.25 ? 0 : 2", 8);
  for (const auto &[condition, width] : std::vector<std::pair<std::string, double>>{{"m == 1", 0.5},
                                                                                    {"abs(m - 1) < 0.5", 0.5},
                                                                                    {"m > 0 && m < 2", 0.5},
                                                                                    {"mod(m, 2)", 0.5},
                                                                                    {"m != 1", 1.5},
                                                                                    {"m >= 2", 0.75},
                                                                                    {"m > 1.9", 0.75}})
  {
    const Measures phase(condition, {stripes}, 21);
    BOOST_TEST_CONTEXT(condition)
    {
      CHECK_NEAR(phase.volume, 2 * width, 1e-9);
      CHECK_NEAR(phase.edge, 2, 1e-9);
    }
  }
}

BOOST_AUTO_TEST_CASE(greys_that_fill_patches_are_labels_too)
{
  const SampledMap stripes = picture("x < -0.5 ? 0.4 : x < 0.25 ? 0.1 : 0.9", 8);
  for (const char *condition : {"m == 0.4", "m > 0.2 && m < 0.8"})
    CHECK_NEAR(Measures(condition, {stripes}, 21).volume, 1, 1e-9);
  // One that shades an edge still places it within its pixel.
  CHECK_NEAR(Measures("m > 0.5", {picture("x < 0 ? 1 : x < 0.25 ? 0.5 : 0", 8)}, 21).volume, 2.25, 1e-9);
}

BOOST_AUTO_TEST_CASE(conditions_on_the_place_stay_exact_and_leave_no_crack)
{
  const SampledMap stripes = picture("x < -0.5 ? 1 : x < 0.25 ? 0 : 2", 8);
  const Measures strip("m == 0 && y < 0.13", {stripes}, 21);
  CHECK_NEAR(strip.volume, 0.75 * 1.13, 1e-6);
  for (const char *condition : {"m == 0 || (m == 2 && y < 0.13)", "y < 0.13 ? m != 1 : m == 0"})
  {
    const Measures joined(condition, {stripes}, 21);
    CHECK_NEAR(joined.volume, 1.5 + 0.75 * 1.13, 1e-6);
    CHECK_NEAR(joined.edge, 2 + 0.87 + 0.75, 2e-3);
  }
}

BOOST_AUTO_TEST_CASE(several_maps_may_have_their_own_points)
{
  const SampledMap left = picture("3*(x < 0)", 8);
  const Measures both("m > 0 || n > 0", {left, picture("7*(x > 0 && x < 0.5)", 8, 2, n_slot)}, 21);
  CHECK_NEAR(both.volume, 3, 1e-9);
  CHECK_NEAR(both.edge, 2, 1e-9);
  const SampledMap low = picture("3*(y < 0.2)", 5, 2, n_slot);
  CHECK_NEAR(Measures("m > 0 && n == 3", {left, low}, 21).volume, 1.2, 1e-5);
  CHECK_NEAR(Measures("m == n", {left, low}, 21).volume, 2, 1e-4);
}

BOOST_AUTO_TEST_CASE(quantities_are_still_linear_between_their_points)
{
  // Whole numbers that are compared with a coordinate, and numbers that are not whole.
  CHECK_NEAR(Measures("10*y < m", {picture("8*x", 8)}).edge, 0.25 + 1.75 * std::hypot(1, 0.8), 1e-3);
  CHECK_NEAR(Measures("m < 0.13", {picture("x", 8)}).volume, 2 * 1.13, 1e-9);
}

BOOST_AUTO_TEST_CASE(a_hole_among_labels_fills_its_own_pixel)
{
  const SampledMap holed = picture("abs(x) < 0.25 && abs(y) < 0.25 ? sqrt(-1 - x^2) : 1 + (x > 0.75)", 8);
  CHECK_NEAR(Measures("m == 1", {holed}, 21).volume, 3.5 - 0.25, 1e-5);
  CHECK_NEAR(Measures("m != 1", {holed}, 21).volume, 0.5 + 0.25, 1e-5);
}

BOOST_AUTO_TEST_CASE(a_disc_has_its_perimeter_on_any_grid)
{
  std::mt19937 dice(1);
  std::uniform_real_distribution<> shift(-0.1, 0.1);
  for (const Index n_pixels : {32, 64, 256})
    for (const Index n_cells : {20, 64})
      for (const char *outside : {"0", "sqrt(-1 - x^2)"})
      {
        const double x = shift(dice), y = shift(dice);
        const SampledMap disc = picture("(x - " + std::to_string(x) + ")^2 + (y - " + std::to_string(y) +
                                            ")^2 < 0.64 ? 1 : " + outside,
                                        n_pixels);
        const Measures found("m > 0.5", {disc}, n_cells);
        BOOST_TEST_CONTEXT(n_pixels << " pixels, " << n_cells << " cells, outside " << outside)
        {
          CHECK_NEAR(found.edge / (1.6 * pi), 1, 0.005);
          CHECK_NEAR(found.volume / std::pow(2.0 / n_pixels, 2), std::ranges::count(disc.values, 1), 1);
        }
      }
}

BOOST_AUTO_TEST_CASE(a_straight_edge_has_its_length_at_any_slope)
{
  for (const double slope : {0.0, 0.03, 0.07, 0.15, 0.3, 0.5, 0.7, 0.9})
    BOOST_TEST_CONTEXT(slope)
    {
      const std::string height = "y - " + std::to_string(slope) + "*x";
      const double length = 2 * std::hypot(1, slope);
      CHECK_NEAR(Measures("m > 0", {picture(height + " < 0.01", 128)}).edge / length, 1,
                 slope > 0 ? 0.005 : 1e-9);
      // A channel of three pixels.
      CHECK_NEAR(Measures("m > 0", {picture("abs(" + height + ") < 0.024", 128)}, 128).edge / length, 2,
                 0.02);
    }
}

BOOST_AUTO_TEST_CASE(corners_and_small_features_stay)
{
  // Each corner is an arc of a hyperbola, 0.72 pixels long, between points that are half a pixel from it.
  for (const int width : {2, 4, 8, 20})
    BOOST_TEST_CONTEXT(width)
    {
      const double pixel = 1.0 / 16;
      const Measures square("m > 0",
                            {picture("max(abs(x), abs(y)) < " + std::to_string(width * pixel / 2), 32)}, 64);
      CHECK_NEAR(square.volume / (pixel * pixel), width * width - 4 * corner, 1e-3);
      CHECK_NEAR(square.edge / pixel, 4 * (width - 1 + 0.72), 0.02);
    }
}

BOOST_AUTO_TEST_CASE(a_ball_of_voxels_has_its_surface, *sweep)
{
  const SampledMap ball = picture("(x - 0.01)^2 + (y - 0.02)^2 + z^2 < 0.64", 48, 3);
  CHECK_NEAR(Measures("m > 0", {ball}, 16).edge / (4 * pi * 0.64), 1, 0.005);
}

BOOST_AUTO_TEST_SUITE_END()
