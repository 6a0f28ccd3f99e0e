#include "support/checks.h"
#include "support/grids.h"

#include <relaxrd/exceptions.h>
#include <relaxrd/internal/region/cutting/fragment.h>
#include <relaxrd/internal/region/formula_shape.h>
#include <relaxrd/internal/region/region.h>

#include <fmt/format.h>
#include <tbb/global_control.h>

#include <map>
#include <numbers>
#include <random>
#include <set>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::internal::cutting;
using namespace relaxrd::testing;
using std::numbers::pi;
using std::numbers::sqrt2;

namespace
{
constexpr int map_slot = 7;

std::unique_ptr<Shape> shape_of(const std::string &condition, int dim, std::vector<SampledMap> maps = {})
{
  const Symbols symbols{{{"x", 0}, {"y", 1}, {"z", 2}, {"m", map_slot}}, {}, {}};
  return make_formula_shape(Expression::parse(condition, symbols), dim, std::move(maps));
}

/// Cuts a grid, checks what must hold for every region, and adds up its measures.
struct Cut
{
  Cut(const Grid &grid, const Shape &shape, const Periodicity &periodic = {}, const std::string &name = "")
    : region(grid, periodic, shape, "Here")
  {
    for (int axis = 0; axis < grid.dim; ++axis)
      spacing[axis] = grid.spacing(axis);
    for_each_cell(grid.box(), [&](const Cell &cell) {
      require(contains(shape, grid.centre(cell)) == region.cells().contains(cell), "centre", cell);
    });
    region.cells().for_each_cell(grid.box(),
                                 [&](const Cell &cell, Index) { visit(shape, region.control_volume(cell)); });
    for (int wall = 0; wall < 2 * first_edge_wall; ++wall)
      require(region.has_wall(wall) == (areas[wall] > 0), "has_wall", {});
    BOOST_TEST(faults.empty(), name << " on " << grid.cells[0] << " cells:" << faults);
  }

  Cut(const Grid &grid, const std::string &condition, const Periodicity &periodic = {})
    : Cut(grid, *shape_of(condition, grid.dim), periodic, condition)
  {}

  double edge() const { return areas[first_edge_wall]; }

  int count_pieces() const
  {
    std::set<Cell> seen;
    int n = 0;
    region.cells().for_each_cell(region.grid().box(), [&](const Cell &seed, Index) {
      n += !seen.contains(seed);
      for (std::vector<Cell> stack{seed}; !stack.empty();)
      {
        const Cell cell = stack.back();
        stack.pop_back();
        if (seen.insert(cell).second)
          for (const Opening &opening : region.control_volume(cell).openings)
            stack.push_back(region.wrapped(beyond(cell, opening)));
      }
    });
    return n;
  }

  Region region;
  Place spacing{1, 1, 1};
  double volume = 0;
  Place moment{};
  std::array<double, 2 * first_edge_wall> areas{};
  std::string faults;

private:
  void require(bool holds, const char *what, const Cell &cell)
  {
    if (!holds && faults.size() < 300)
      faults += fmt::format(" {} at {};", what, region.grid().describe(cell));
  }

  bool contains(const Shape &shape, Place point) const
  {
    const Grid &grid = region.grid();
    for (int axis = 0; axis < grid.dim; ++axis)
      if (point[axis] < grid.lower[axis] || point[axis] > grid.upper[axis])
      {
        if (!region.periodic()[axis])
          return false;
        point[axis] -= std::floor((point[axis] - grid.lower[axis]) / grid.length(axis)) * grid.length(axis);
      }
    char answer = 0;
    shape.contains({&point, 1}, {&answer, 1});
    return answer;
  }

  /// In the shape, with the outside nearby.
  bool is_on_edge(const Shape &shape, const Place &point) const
  {
    bool is_near = false;
    const int dim = region.grid().dim;
    for_each_cell(
        Box{{-2, dim > 1 ? -2 : 0, dim > 2 ? -2 : 0}, {3, dim > 1 ? 3 : 1, dim > 2 ? 3 : 1}},
        [&](const Cell &step) { is_near = is_near || !contains(shape, point + 1e-8 * as_place(step)); });
    return is_near && contains(shape, point);
  }

  void visit(const Shape &shape, const ControlVolume &own)
  {
    const double cell_volume = spacing[0] * spacing[1] * spacing[2];
    const Place centre = region.grid().centre(own.cell);
    volume += own.share * cell_volume;
    moment = moment + own.share * cell_volume * (centre + scaled(own.middle, spacing));
    Place sum{};
    for (const Opening &opening : own.openings)
    {
      sum[opening.axis] += opening.is_upper ? opening.share : -opening.share;
      const Cell other = region.wrapped(beyond(own.cell, opening));
      const auto is_twin = [&](const Opening &twin) {
        return twin.axis == opening.axis && twin.is_upper != opening.is_upper && twin.step == opening.step &&
               twin.share == opening.share && twin.middle == opening.middle;
      };
      require(opening.share > 0 && region.cells().contains(other) &&
                  std::ranges::count_if(region.control_volume(other).openings, is_twin) == 1,
              "opening", own.cell);
    }
    for (const Facet &facet : own.facets)
    {
      sum = sum + facet.area / cell_volume * scaled(facet.normal, spacing);
      areas[facet.wall] += facet.area;
      const bool is_stair = shape.smooth_normal(centre + facet.middle, unit(facet.normal)).has_value();
      require(facet.area > 0 && facet.distance > 0 && (is_stair || norm(facet.normal) < 1 + 1e-12), "facet",
              own.cell);
      if (facet.wall >= first_edge_wall)
      {
        require(is_on_edge(shape, centre + facet.middle), "middle", own.cell);
        require(is_on_edge(shape, centre + facet.foot), "foot", own.cell);
      }
      require(facet.foot == facet.middle || norm(facet.foot - facet.distance * unit(facet.normal)) < 1e-9,
              "distance", own.cell);
    }
    require(own.share > 0 && norm(sum) < 1e-13, "closure", own.cell);
  }
};

/// A condition in u and v, which are x and y about another origin, and turned.
std::string turned(const std::string &condition, double angle, double x0 = 0, double y0 = 0)
{
  std::string text;
  for (const char c : condition)
    if (c == 'u' || c == 'v')
      text +=
          fmt::format("(({})*(x - ({})) + ({})*(y - ({})))", c == 'u' ? std::cos(angle) : -std::sin(angle),
                      x0, c == 'u' ? std::sin(angle) : std::cos(angle), y0);
    else
      text += c;
  return text;
}

/// Another shape, whose edge has the label 1 beyond some x.
struct Labelled : Shape
{
  Labelled(std::unique_ptr<Shape> shape, double border) : shape(std::move(shape)), border(border) {}

  Overlap overlap(const Place &lower, const Place &upper) const override
  {
    return shape->overlap(lower, upper);
  }
  void contains(std::span<const Place> points, std::span<char> answers) const override
  {
    shape->contains(points, answers);
  }
  void cross(std::span<const Segment> segments, std::span<Crossing> crossings) const override
  {
    shape->cross(segments, crossings);
    for (std::size_t k = 0; k < segments.size(); ++k)
      crossings[k].label = std::lerp(segments[k].inner[0], segments[k].outer[0], crossings[k].share) > border;
  }

  std::unique_ptr<Shape> shape;
  double border;
};
} // namespace

BOOST_AUTO_TEST_CASE(an_interval_has_its_ends)
{
  const Cut cut(cubic_grid(1, -1, 1, 10), "x > -0.33 && x < 0.4");
  CHECK_NEAR(cut.volume, 0.73, 1e-12);
  CHECK_NEAR(cut.moment[0], 0.73 * 0.035, 1e-12);
  CHECK_NEAR(cut.edge(), 2, 1e-12);
  CHECK_NEAR(cut.region.cut_volumes().front().facets.at(0).distance, 0.03, 1e-12);
  CHECK_NEAR(cut.region.cut_volumes().back().facets.at(0).distance, 0.1, 1e-12);
  BOOST_TEST(Cut(cubic_grid(1, -1, 1, 10), "abs(x - 0.123) > 1e-5").count_pieces() == 2);
}

BOOST_AUTO_TEST_CASE(a_disc_has_its_area_perimeter_and_normals)
{
  Grid stretched = cubic_grid(2, -1, 1, 80);
  stretched.cells[1] = 47;
  for (const Grid &grid : {cubic_grid(2, -1, 1, 80), cubic_grid(2, -1, 1, 81), stretched})
  {
    const Cut cut(grid, "(x - 0.03)^2 + (y + 0.05)^2 < 0.81");
    CHECK_NEAR(cut.volume, 0.81 * pi, 1e-6);
    CHECK_NEAR(cut.edge(), 1.8 * pi, 1e-6);
    CHECK_NEAR(cut.moment[1], -0.05 * 0.81 * pi, 1e-7);
    BOOST_TEST(cut.region.warnings().empty());
    for (const ControlVolume &volume : cut.region.cut_volumes())
      for (const Facet &facet : volume.facets)
      {
        const Place centre = grid.centre(volume.cell) - Place{0.03, -0.05, 0};
        CHECK_NEAR(norm(unit(centre + facet.middle) - facet.normal), 0, 1e-3);
        CHECK_NEAR(facet.distance, 0.9 - norm(centre), 1e-4);
      }
  }
}

BOOST_AUTO_TEST_CASE(a_disc_that_touches_the_box_has_no_facet_on_it)
{
  for (const char *condition :
       {"x^2 + y^2 < 1", "x^2 + y^2 <= 1", "sqrt(1 - x^2 - y^2) > -1", "log(1 - x^2 - y^2) + 1e9"})
    for (const Index n : {40, 41})
    {
      const Cut cut(cubic_grid(2, -1, 1, n), condition);
      CHECK_NEAR(cut.volume, pi, 3e-6);
      CHECK_NEAR(cut.edge(), 2 * pi, 3e-6);
      BOOST_TEST(!cut.region.has_wall(0));
      BOOST_TEST(cut.region.warnings().empty());
    }
}

BOOST_AUTO_TEST_CASE(edges_on_faces_centres_and_vertices_are_exact)
{
  struct Case
  {
    const char *condition;
    double volume, edge;
  };
  for (const auto &[condition, volume, edge] :
       {Case{"x < 0", 2, 2}, Case{"x <= 0", 2, 2}, Case{"x + y < 1", 3.5, sqrt2},
        Case{"x + y <= 0", 2, 2 * sqrt2}, Case{"x < y", 2, 2 * sqrt2}, Case{"x < 0 || y < 0", 3, 2},
        Case{"x <= 0 || y <= 0", 3, 2}, Case{"x <= 0 && y <= 0", 1, 2},
        Case{"abs(x) + abs(y) < 1", 2, 4 * sqrt2}, Case{"abs(x) <= y", 1, 2 * sqrt2},
        Case{"x < 0.3 || y < 0.123", 4 - 0.7 * 0.877, 1.577}, Case{"x^2 + y^2 > 0 && x < 0.5", 3, 2}})
    for (const Index n : {10, 15})
      BOOST_TEST_CONTEXT(condition << ", " << n)
      {
        const Cut cut(cubic_grid(2, -1, 1, n), condition);
        CHECK_NEAR(cut.volume, volume, 1e-9);
        CHECK_NEAR(cut.edge(), edge, 1e-6);
        BOOST_TEST(cut.region.warnings().empty());
      }
  BOOST_TEST(Cut(cubic_grid(2, -1, 1, 10), "x <= 0").region.cut_volumes().size() == 10);
}

BOOST_AUTO_TEST_CASE(a_condition_that_holds_on_the_box_cuts_nothing)
{
  for (int dim = 1; dim <= 3; ++dim)
    for (const char *condition :
         {"1", "x > -1 && x < 1", "sin(x)^2 + cos(x)^2 > 0.99999", "x*x - x*x + x < 1 + 1e-13"})
    {
      const Cut cut(cubic_grid(dim, -1, 1, 6), condition, {false, true, false});
      BOOST_TEST(cut.region.cells().is_full());
      BOOST_TEST(cut.region.cut_volumes().empty());
    }
}

BOOST_AUTO_TEST_CASE(polygons_keep_their_corners)
{
  std::mt19937 random(1);
  std::uniform_real_distribution<double> any(-0.1, 0.1);
  for (int trial = 0; trial < 20; ++trial)
  {
    const double angle = 30 * any(random), x = any(random), y = any(random);
    const Cut square(cubic_grid(2, -1, 1, 20), turned("max(abs(u), abs(v)) < 0.6", angle, x, y));
    CHECK_NEAR(square.volume, 1.44, 1e-7);
    CHECK_NEAR(square.edge(), 4.8, 1e-5);
    const Cut triangle(cubic_grid(2, -1, 1, 20),
                       turned("u > -0.4 && v > -0.3 && (u + 0.4)/1.2 + (v + 0.3)/0.5 < 1", angle, x, y));
    CHECK_NEAR(triangle.volume, 0.3, 1e-7);
    CHECK_NEAR(triangle.edge(), 3, 1e-3); // A tip next to a sample may be cut short.
    BOOST_TEST((square.region.warnings().empty() && triangle.region.warnings().empty()));
  }
  const Cut corner(cubic_grid(2, -1, 1, 10), "x < 0.16 && y < 0.13");
  BOOST_TEST(corner.region.find_cut({5, 5, 0})->facets.size() == 2);
}

BOOST_AUTO_TEST_CASE(solids_have_their_volumes_and_areas, *sweep)
{
  const Cut ball(cubic_grid(3, -1, 1, 30), "x^2 + y^2 + z^2 < 1");
  CHECK_NEAR(ball.volume / (4 * pi / 3), 1, 3e-4);
  CHECK_NEAR(ball.edge() / (4 * pi), 1, 3e-4);
  BOOST_TEST((!ball.region.has_wall(0) && ball.region.warnings().empty()));

  const Cut block(cubic_grid(3, -1, 1, 12), turned("max(abs(u), abs(v)) < 0.6 && abs(z - 0.01) < 0.55", 0.4));
  CHECK_NEAR(block.volume / 1.584, 1, 1e-4);
  CHECK_NEAR(block.edge() / 8.16, 1, 3e-3);
  BOOST_TEST(block.region.warnings().empty());

  for (const Index n : {6, 7})
  {
    const Cut half(cubic_grid(3, -1, 1, n), "x + y + z <= 0"),
        notched(cubic_grid(3, -1, 1, n), "x < 0 || y < 0 || z < 0");
    CHECK_NEAR(half.volume, 4, 1e-9);
    CHECK_NEAR(half.edge(), 3 * std::sqrt(3), 1e-8);
    CHECK_NEAR(notched.volume, 7, 1e-9);
    CHECK_NEAR(notched.edge(), 3, 1e-8);
  }
}

BOOST_AUTO_TEST_CASE(separate_pieces_stay_separate, *sweep)
{
  for (const double gap : {0.02, 1e-3, 2e-4})
    for (const double angle : {0.0, 0.3, 2.0})
      BOOST_TEST_CONTEXT(gap << ", " << angle)
      {
        const Cut cut(cubic_grid(2, -1, 1, 20),
                      turned(fmt::format("u^2 + v^2 < 0.64 && abs(u) > {}", gap), angle, 0.013, 0.02));
        BOOST_TEST(cut.count_pieces() == 2);
        CHECK_NEAR(cut.edge(), 3.2 * (std::acos(gap / 0.8) + std::sqrt(1 - gap * gap / 0.64)), 1e-4);
        CHECK_CONTAINS(cut.region.warnings().at(0), "thinner than the grid");
      }
  for (const Index n : {20, 21})
  {
    BOOST_TEST(Cut(cubic_grid(2, -1, 1, n), "x*y > 0").count_pieces() == 2);
    BOOST_TEST(Cut(cubic_grid(2, -1, 1, n), turned("u*v > 0", 0.3, 0.013, 0.02)).count_pieces() == 2);
    BOOST_TEST(Cut(cubic_grid(2, -1, 1, n), "(abs(x) - 0.4)^2 + y^2 < 0.16").count_pieces() == 2);
  }
  BOOST_TEST(Cut(cubic_grid(3, -1, 1, 8), turned("x^2 + y^2 + z^2 < 0.8 && abs(u) > 0.01", 0.3, 0.03))
                 .count_pieces() == 2);
}

BOOST_AUTO_TEST_CASE(a_seam_is_open_where_both_sides_are_inside)
{
  const Cut whole(cubic_grid(2, -1, 1, 20), "(abs(x) - 1)^2 + (abs(y) - 1)^2 < 0.3", {true, true, false});
  CHECK_NEAR(whole.edge(), 2 * pi * std::sqrt(0.3), 1e-5);
  BOOST_TEST(whole.count_pieces() == 1);

  // The two ends of the band overlap by 0.01, within one face.
  for (const int dim : {2, 3})
  {
    const Cut band(cubic_grid(dim, -1, 1, 10), "abs(y - 0.3*x - 0.07) < 0.305", {true, false, false});
    CHECK_NEAR(band.edge() / (dim - 1), 4 * std::sqrt(1.09) + 1.2, 1e-8);
  }
  CHECK_NEAR(Cut(cubic_grid(2, -1, 1, 10), "x < 0.33", {true, true, false}).edge(), 4, 1e-9);

  // The sliver at the lower end joins the cells at the upper one.
  const Cut sliver(cubic_grid(1, -1, 1, 10), "x > 0 || x < -0.95", {true, false, false});
  CHECK_NEAR(sliver.region.find_cut({9, 0, 0})->share, 1.25, 1e-9);
}

BOOST_AUTO_TEST_CASE(facets_have_the_labels_of_the_edge)
{
  for (const char *condition : {"y < 0.13", "y < 0.2"})
  {
    const Cut cut(cubic_grid(2, -1, 1, 10), Labelled(shape_of(condition, 2), 0.27));
    CHECK_NEAR(cut.areas[first_edge_wall], 1.27, 2e-4);
    CHECK_NEAR(cut.areas[first_edge_wall + 1], 0.73, 2e-4);
    CHECK_NEAR(cut.areas[2], 2, 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(maps_are_multilinear)
{
  SampledMap plane{map_slot, cubic_grid(2, -1, 1, 16), {}}, pixels = plane;
  for_each_cell(plane.grid.box(), [&](const Cell &cell) {
    const Place centre = plane.grid.centre(cell);
    plane.values.push_back(std::abs(centre[0] - 0.0625) + 2 * std::abs(centre[1] - 0.0625));
    pixels.values.push_back(norm(centre) < 0.7);
  });
  const Cut rhombus(cubic_grid(2, -1, 1, 23), *shape_of("m < 0.8", 2, {plane}));
  CHECK_NEAR(rhombus.volume, 0.64, 1e-8);
  for (const Index n : {16, 23, 48})
    for (const char *condition : {"m > 0.5", "m > 0", "m >= 1"})
    {
      const Cut cut(cubic_grid(2, -1, 1, n), *shape_of(condition, 2, {pixels}), {}, condition);
      BOOST_TEST(cut.region.warnings().empty());
      CHECK_NEAR(cut.volume, Cut(cubic_grid(2, -1, 1, 31), *shape_of(condition, 2, {pixels})).volume, 1e-5);
    }
}

BOOST_AUTO_TEST_CASE(what_the_grid_cannot_show_is_refused_or_warned_of)
{
  for (const char *condition : {"0", "x > 2", "x^2 + y^2 < 1e-4", "sqrt(-2 - x)"})
    CHECK_CONTAINS(message_of<InputError>([&] { Cut(cubic_grid(2, -1, 1, 10), condition); }),
                   "Here: the region is empty");
  const auto warning = [](const std::string &condition) {
    return Cut(cubic_grid(2, -1, 1, 20), condition).region.warnings().at(0);
  };
  CHECK_CONTAINS(warning("x < 0 || (x - 0.52)^2 + (y - 0.52)^2 < 1e-4"),
                 "Here: a piece near x = 0.55, y = 0.55");
  for (const char *condition : {"x < 0 || abs(y) < 0.02", "x < 0 || abs(y - 0.05) < 0.02",
                                "abs(x - 0.0123) > 1e-8", "(x - 0.02)^2 + (y - 0.03)^2 > 1e-5"})
    CHECK_CONTAINS(warning(condition), "raise Domain/Cells");

  // In 3D these walls are too thin to be followed. The samples meet the first here and there.
  for (const char *condition : {"abs(x + 0.3*y + 0.2*z) > 1e-5", "abs(x + 0.3*y + 0.2*z - 0.01) > 1e-5"})
    CHECK_CONTAINS(Region(cubic_grid(3, -1, 1, 3), {}, *shape_of(condition, 3), "Here").warnings().at(0),
                   "thinner than the grid");
}

BOOST_AUTO_TEST_CASE(threads_do_not_change_a_region)
{
  const auto measure = [](int n_threads) {
    const tbb::global_control control(tbb::global_control::max_allowed_parallelism, n_threads);
    const Cut cut(cubic_grid(2, -1, 1, 64), "sqrt(x^2 + y^2) < 0.6 + 0.2*cos(5*atan2(y, x))");
    CHECK_NEAR(cut.volume, 0.38 * pi, 1e-6);
    return std::tuple(cut.volume, cut.moment, cut.areas);
  };
  BOOST_TEST((measure(1) == measure(3)));
}
