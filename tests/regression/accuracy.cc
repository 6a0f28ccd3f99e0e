// The search for an accuracy, against exact solutions.
#include "support/checks.h"
#include "support/problems.h"
#include "support/search.h"

#include <relaxrd/internal/simulation/extrapolation.h>
#include <relaxrd/internal/simulation/fields.h>

using namespace relaxrd;
using namespace relaxrd::internal;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(accuracy)

namespace
{
/// Checks all that a search promises, and returns the cells that it chose.
std::string check_search(double wanted, const Keys &keys, const std::string &exact)
{
  BOOST_TEST_INFO_SCOPE(exact << " to " << wanted);
  const SearchResult result({wanted}, Keys{"Initial value = " + exact} + keys);
  BOOST_TEST_REQUIRE(result.summary.message.empty(), result.summary.message);
  BOOST_TEST(result.accuracy().error <= wanted);
  BOOST_TEST(result.error(exact) <= std::min(wanted, 2 * result.accuracy().error));
  BOOST_TEST(result.accuracy().cost <= 3);
  return result.cells();
}

const Keys unit_line = cube(1, "0", "1", 20);
} // namespace

BOOST_AUTO_TEST_CASE(a_smooth_wave_is_met_from_a_grid_that_is_far_too_coarse)
{
  for (const double wanted : {1e-3, 1e-6})
    BOOST_TEST(
        std::stoi(check_search(wanted, cube(1, "-60", "80", 20) + Keys{"Reaction = u*(1 - u)", "End = 4"},
                               "(1 + exp(x/sqrt(6) - 5*t/6))^-2")) <= 400);
}

BOOST_AUTO_TEST_CASE(a_grid_that_is_fine_enough_is_kept)
{
  BOOST_TEST(check_search(1e-4, cube(1, "0", "1", 300) + Keys{"All = periodic", "End = 0.01"},
                          "exp(-4*pi^2*t)*sin(2*pi*x)") == "300");
}

BOOST_AUTO_TEST_CASE(erratic_errors_of_fronts_and_jumps_are_covered)
{
  for (const int cells : {30, 49, 78})
  {
    check_search(1e-2, cube(1, "-6", "6", cells) + Keys{"Nonlinearity = u^4", "Start = 1", "End = 2"},
                 "t^-0.2*max(0, 1 - 0.075*x^2/t^0.4)^(1/3)");
    // The second lies so near the middle that all even grids would put it there.
    for (const double jump : {0.23, 0.004})
      check_search(
          3e-3, cube(1, "-1", "1", cells) + Keys{fmt::format("Initial value = x < {}", jump), "End = 0.005"},
          fmt::format("erfc((x - {})/(2*sqrt(t)))/2", jump));
  }
}

BOOST_AUTO_TEST_CASE(regions_and_radii_are_refined)
{
  check_search(1e-3,
               cube(2, "-1.1", "1.1", 20) + Keys{"Region = x^2 + y^2 < 1",
                                                 "Boundary/Region = dirichlet: exp(x + y + 2*t)",
                                                 "End = 0.05"},
               "exp(x + y + 2*t)");
  check_search(1e-5, cube(1, "0", "10", 10) + Keys{"Geometry = spherical", "End = 0.5"},
               "(1 + 4*t)^-1.5*exp(-x^2/(1 + 4*t))");
}

BOOST_AUTO_TEST_CASE(an_axis_is_refined_only_if_something_varies_along_it)
{
  const Keys strip = cube(2, "0", "1", 1) + Keys{"Cells = 50, 1", "End = 0.02"};
  BOOST_TEST(check_search(1e-4, strip, "exp(-pi^2*t)*cos(pi*x)").ends_with(" x 1"));
  check_search(1e-4, strip, "exp(-5*pi^2*t)*cos(pi*x)*cos(2*pi*y)");
  BOOST_TEST(check_search(1e-7, strip + Keys{"Reaction = u*(1 - u)", "End = 5"}, "1/(1 + 99*exp(-t))") ==
             "50 x 1");
}

BOOST_AUTO_TEST_CASE(species_that_vanish_do_not_hold_the_search_up)
{
  check_search(1e-5,
               unit_line + Keys{"Species = u, v, w", "Initial value = cos(pi*x); 1 + x; 0",
                                "Reaction = 0; -20*sqrt(v); 0", "End = 0.2"},
               "exp(-pi^2*t)*cos(pi*x)");
  const SearchResult dying({1e-5}, unit_line + Keys{"Initial value = 1 + x", "Reaction = -5*sqrt(u)",
                                                    "End = 9", "Stop when = extinction"});
  BOOST_TEST(dying.summary.status == "extinction");
  CHECK_CONTAINS(dying.summary.warnings.back(), "Nothing is left");
}

BOOST_AUTO_TEST_CASE(a_source_that_all_grids_miss_is_not_passed_off)
{
  const SearchResult result(
      {.error = 1e-3, .patience = 0},
      unit_line + Keys{"Initial value = 1", "Reaction = 1e6*(abs(x - 0.4321 - t/1e6) < 1e-6)", "End = 1"});
  CHECK_CONTAINS(result.summary.message, "Reaction");
  BOOST_TEST(!std::isfinite(result.accuracy().error));
}

BOOST_AUTO_TEST_CASE(a_goal_out_of_reach_ends_the_search_with_its_best)
{
  const SearchResult result({.error = 1e-9, .patience = 0}, {}, "examples/stefan-melting");
  BOOST_TEST(result.summary.status == "failed");
  CHECK_CONTAINS(result.summary.message, "memory");
  BOOST_TEST(result.last_snapshot().at("u").size() < 1000);
  BOOST_TEST(result.error("if(x < 1.240125266, 2 - erf(x/2)/erf(0.620062633), 0)") <=
             2 * result.accuracy().error);
}

BOOST_AUTO_TEST_CASE(orders_are_measured_and_one_agreement_is_not_believed)
{
  const auto changes = [](const std::array<double, grids_for_estimate> &cells, const auto &error) {
    GridChanges result;
    for (std::size_t k = 0; k < result.size(); ++k)
      result[k] = {cells[k + 1] / cells[k], error(cells[k]) - error(cells[k + 1])};
    return result;
  };
  for (const double order : {0.5, 1., 2.})
  {
    GridChanges seen = changes({10, 17, 40, 62}, [=](double n) { return std::pow(n, -order); });
    CHECK_NEAR(space_error(seen, false).error * std::pow(62, order), 1, 1e-3);
    seen.back().difference = 0;
    BOOST_TEST(space_error(seen, false).error * std::pow(62, order) > 0.25);
  }
  BOOST_TEST(!space_error(changes({10, 20, 40, 80}, [](double n) { return -std::log(n); }), false).falls);
}

BOOST_AUTO_TEST_CASE(interpolation_keeps_a_high_order_up_to_mirrors_and_periodic_walls)
{
  const Keys keys = cube(2, "0", "1", 1) + Keys{"Initial value = cos(3*pi*x)*sin(4*pi*y + 1)",
                                                "y min = periodic", "y max = periodic", "End = 1"};
  const Solution coarse(keys + Keys{"Cells = 14, 17"}), fine(keys + Keys{"Cells = 23, 30"});
  const Buffer values = interpolated(Fields(*fine.engine), Fields(*coarse.engine), 0);
  BOOST_TEST(distance({values.begin(), values.end()}, coarse.values()) < 1e-10);
}

BOOST_AUTO_TEST_CASE(only_a_periodic_species_is_interpolated_round_an_axis)
{
  const Keys mixed{"Species = u, v", "Initial value = sin(2*pi*x); cos(pi*x)", "All = periodic; no flux",
                   "End = 1"};
  const Solution coarse(cube(1, "0", "1", 16) + mixed), fine(cube(1, "0", "1", 32) + mixed);
  for (const int s : {0, 1})
  {
    const internal::Buffer values =
        internal::interpolated(internal::Fields(*fine.engine), internal::Fields(*coarse.engine), s);
    BOOST_TEST(distance({values.begin(), values.end()}, coarse.values(s)) < 1e-12);
  }
}

BOOST_AUTO_TEST_SUITE_END()
