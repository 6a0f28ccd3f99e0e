// Measurements and warnings keep to a region; and the examples that have one.
#include "support/checks.h"
#include "support/folder.h"
#include "support/problems.h"

#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/simulation/memory.h>

#include <numbers>
#include <numeric>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(region_measures)

namespace
{
constexpr double pi = std::numbers::pi;

const Keys disc = cube(2, "-1.1", "1.1", 50) + Keys{"Region = x^2 + y^2 < 1", "Initial value = 1", "End = 1"};

/// Two halves of a square. The wall between them holds no centre.
const Keys halves = cube(2, "-1", "1", 40) + Keys{"Region = abs(x - 0.003) > 0.01", "End = 1"};

/// The warnings of a run that is inspected at these times.
std::string warnings_of(Solution &solution, const std::vector<double> &times)
{
  internal::Watch watch(solution.settings, *solution.engine);
  watch.begin();
  for (const double t : times)
  {
    solution.advance(t);
    watch.inspect();
  }
  const std::vector<std::string> texts = watch.warnings();
  return std::accumulate(texts.begin(), texts.end(), std::string());
}

std::string warnings_of(const Keys &keys, const std::vector<double> &times)
{
  Solution solution(keys);
  return warnings_of(solution, times);
}
} // namespace

BOOST_AUTO_TEST_CASE(probes_are_exact_for_a_quadratic_up_to_the_edge)
{
  const Solution dish(disc +
                      Keys{"Initial value = 3 + x*y + x^2 - y", "Probes = 0.6, 0.8; -0.95, 0.1; 0.2, 0"});
  CHECK_NEAR(dish["u_probe1"], 3.04, 1e-6);
  CHECK_NEAR(dish["u_probe2"], 3.7075, 1e-6);
  CHECK_NEAR(dish["u_probe3"], 3.04, 1e-13);
  CHECK_CONTAINS(message_of<InputError>([] {
                   Solution(halves + Keys{"Initial value = 1", "Probes = 0, 0"});
                 }),
                 "outside");
}

BOOST_AUTO_TEST_CASE(nothing_is_measured_across_a_thin_wall)
{
  const Keys step =
      halves + Keys{"Initial value = 2 + x + (x > 0 ? 10 : 0)", "Probes = -0.008, 0.3; 0.014, 0.3"};
  const Solution rooms(step + Keys{"Front level = 5"});
  CHECK_NEAR(rooms["u_probe1"], 1.992, 1e-6);
  CHECK_NEAR(rooms["u_probe2"], 12.014, 1e-6);
  CHECK_NEAR(rooms["u_slope"], 1, 1e-12);
  BOOST_TEST(std::isnan(rooms["u_front"]));
  CHECK_NEAR(Solution(step + Keys{"Front level = 12.05"})["u_front"], 0.05, 1e-9);
  BOOST_TEST(std::isnan(Solution(halves + Keys{"Nonlinearity = u^2", "Initial value = x < 0"})["u_front"]));
}

BOOST_AUTO_TEST_CASE(norms_support_and_slope_know_the_true_area)
{
  const Solution dish(
      disc + Keys{"Initial value = 5 + 3*x + 4*y", "Exact solution = 3 + 3*x + 4*y + 0*sqrt(1 - x^2 - y^2)"});
  CHECK_NEAR(dish["u_support"], pi, 5e-3);
  CHECK_NEAR(dish["u_l1"], 2 * pi, 1e-2);
  CHECK_NEAR(dish["u_l2"], 2 * std::sqrt(pi), 5e-3);
  CHECK_NEAR(dish["u_linf"], 2, 1e-13);
  CHECK_NEAR(dish["u_slope"], 5, 1e-12);
  BOOST_TEST(std::isnan(dish["u_front"]));
}

BOOST_AUTO_TEST_CASE(a_sharp_front_is_not_confused_with_the_edge)
{
  const Solution gas(disc + Keys{"Nonlinearity = u^2", "Initial value = max(0, 0.313 - x)"});
  CHECK_NEAR(gas["u_front"], 0.313, 1e-4);
}

BOOST_AUTO_TEST_CASE(what_formulas_do_outside_draws_no_warning)
{
  for (const char *key :
       {"Initial value = x^2 + y^2 < 1", "Initial value = sqrt(1 - x^2 - y^2)",
        "Reaction = 1/(1.05 - x^2 - y^2)", "Reaction = 1e6*exp(-1e6*((x - 0.9)^2 + (y - 0.9)^2)) + x",
        "Reaction = x > 1.013", "Diffusivity = 1 - x^2 - y^2", "Diffusivity = x^2 + y^2 < 1 ? 1 : 1e-9",
        "Capacity = x^2 + y^2 < 1.001 ? 1 : 1e9", "Drift potential = x^2 + y^2 < 1 ? x + y : 100",
        "All = flux: abs(y - 0.05) < 1e-3 && x > 1.05"})
    BOOST_TEST(Solution(disc + Keys{key}).warnings() == "", key);
  BOOST_TEST(
      warnings_of(halves + Keys{"Initial value = cos(y) + 10*(x > 0)", "Drift potential = y + (x > 0)"},
                  {0.01})
          .find("jumps") == std::string::npos);
  BOOST_TEST(warnings_of(disc + Keys{"Initial value = x"}, {0, 0.1, 1}) == "");
}

BOOST_AUTO_TEST_CASE(what_is_wrong_inside_still_does)
{
  for (const auto &[keys, warning] : std::vector<std::pair<Keys, std::string>>{
           {{"Reaction = abs(x - t/100) < 1e-3"}, "100 % too small"},
           {{"Initial value = sin(70*x)", "Diffusivity = 1e-3"}, "does not resolve"},
           {{"x min = dirichlet: 1"}, "x min has no effect"},
           {{"Region = x^2 + y^2 + 1"}, "comparison"},
           {{"Region = x < 5", "Boundary/Region = dirichlet: 0"}, "Boundary/Region has no effect"}})
    CHECK_CONTAINS(warnings_of(disc + keys, {1e-3}), warning);

  const Solution whisker(disc + Keys{"Region = x^2 + y^2 < 0.25 || abs(y) < 0.005"});
  CHECK_CONTAINS(whisker.warnings(), whisker.engine->space.region->warnings().at(0));
}

BOOST_AUTO_TEST_CASE(a_front_may_reach_the_edge_but_not_a_face_left_at_its_default)
{
  const Keys spreading = disc + Keys{"Initial value = exp(-30*(x^2 + y^2))"};
  BOOST_TEST(warnings_of(spreading + Keys{"Region = x^2 + y^2 < 1.09^2"}, {0, 0.5}) == "");
  CHECK_CONTAINS(warnings_of(spreading + Keys{"Region = abs(x) < 0.5"}, {0, 0.5}), "reached the face y min");
}

BOOST_AUTO_TEST_CASE(a_colony_collapses_on_the_rim_of_a_dish)
{
  // On a wall the critical mass is 4 pi, and this is 12 pi.
  const Keys colony = disc + Keys{"Species = u, v",
                                  "Drift potential = -v; 0",
                                  "Reaction = 0; u - v",
                                  "Tolerance = 1e-4",
                                  "End = 2",
                                  "Initial value = 240*exp(-10*((x - 0.6)^2 + (y - 0.8)^2)); 0",
                                  "Cells = 40, 40"};
  CHECK_CONTAINS(message_of<RunError>([&] { Solution(colony).finish(); }), "collapses");
}

BOOST_AUTO_TEST_CASE(a_map_places_the_edge_within_a_cell)
{
  const Folder folder;
  std::string matrix;
  for (int k = 0; k < 200 * 8; ++k)
    matrix += std::string(k % 200 < 87 ? "1" : "0") + (k % 200 == 199 ? '\n' : ' ');
  const Solution strip(cube(2, "0", "1", 10) +
                       Keys{"Maps = wet = file: " + folder.write("wet.csv", matrix).string(),
                            "Region = wet > 0.5", "Initial value = 1", "End = 1"});
  CHECK_NEAR(strip["u_mass"], 0.435, 1e-6);

  const Solution sea(cube(1, "0", "1", 5) +
                     Keys{"Maps = depth = file: " + folder.write("depth.csv", "nan\n2\n3\n1\nnan\n").string(),
                          "Region = depth > 0", "Initial value = depth", "End = 1"});
  CHECK_NEAR(sea["u_mass"], 1.2, 1e-6);
}

BOOST_AUTO_TEST_CASE(the_memory_estimate_counts_the_region_alone)
{
  const auto bytes = [](const std::string &region) {
    const Solution problem(disc + Keys{"Cells = 600, 600", "Region = " + region});
    const internal::Discretization &space = problem.engine->space;
    return internal::memory_needed(problem.settings, space.partition, space.region.get());
  };
  // The edge is 600 cells long.
  CHECK_NEAR(bytes("x < -0.549") - bytes("") / 4, 600 * 5 * 1000, 1e6);
}

BOOST_AUTO_TEST_CASE(the_spiral_sweeps_round_the_rim_of_its_dish)
{
  Solution spiral({"Cells = 100, 100", "Probes = 15, 0; 0, 15; -15, 0; 0, -15"},
                  "examples/petri-dish-spiral");
  std::array<std::vector<double>, 4> arrivals;
  std::array<double, 4> last{1, 1, 1, 1};
  for (int k = 40; k < 140; ++k)
    for (int p = 0; p < 4; ++p)
      if (const double u = spiral.advance(0.1 * k)[fmt::format("u_probe{}", p + 1)];
          std::exchange(last[p], u) < 0.5 && u >= 0.5)
        arrivals[p].push_back(0.1 * k);
  for (const std::vector<double> &times : arrivals)
    BOOST_TEST_REQUIRE(times.size() >= 2U);
  const double period = arrivals[0][1] - arrivals[0][0];
  double turns = 0;
  for (int p = 0; p < 4; ++p)
  {
    CHECK_NEAR(arrivals[p][1] - arrivals[p][0], period, 0.1 * period);
    turns += std::remainder((arrivals[(p + 1) % 4][1] - arrivals[p][1]) / period, 1);
  }
  // Round the rim, the delays of a spiral add up to one period, and those of a ring wave to none.
  CHECK_NEAR(std::abs(turns), 1, 1e-9);
}

BOOST_AUTO_TEST_CASE(the_weed_fills_the_lake_and_spares_the_pond)
{
  Solution weed({}, "examples/lake-invasion");
  BOOST_TEST(warnings_of(weed, {0, 3, 15, 30}) == "");
  weed.advance(50);
  CHECK_NEAR(weed["u_probe1"], 1, 1e-4);
  BOOST_TEST(weed["u_probe2"] == 0);

  // The pixels' shades add up to the area of the water, of which the pond is an ellipse.
  const internal::GridData picture =
      internal::read_whole_field(weed.settings.maps[0].path, "", weed.settings.grid, {});
  const double water =
      12 * 8 * std::accumulate(picture.values.begin(), picture.values.end(), 0.0) / picture.values.size();
  CHECK_NEAR(weed["u_mass"] / (water - pi * 0.95 * 0.65), 1, 2e-3);
}

BOOST_AUTO_TEST_SUITE_END()
