// Domains that are not boxes.
#include "support/checks.h"
#include "support/problems.h"

#include <numbers>
#include <random>

using namespace relaxrd;
using namespace relaxrd::testing;
using std::numbers::pi;

namespace
{
const std::string edge = "Boundary/Region = ";

/// The unit disc or ball, off the middle of its box. Its outward normal is (x, y, z).
Keys ball(int dim, int cells)
{
  return cube(dim, "-1.13", "1.08", cells) +
         Keys{dim == 2 ? "Region = x^2 + y^2 < 1" : "Region = x^2 + y^2 + z^2 < 1"};
}

/// A smooth U with no symmetry and its derivatives, from which sources are made that it solves.
Keys made_up(const std::string &more = {})
{
  const std::string parts = "S = sin(2*x + 1 - t), C = cos(2*x + 1 - t), E = exp(y/2), U = 2 + S*E, ",
                    slopes = "Ut = -C*E, Ux = 2*C*E, Uy = S*E/2, Un = x*Ux + y*Uy, G = Ux^2 + Uy^2, ",
                    bends = "Uxx = -4*S*E, Uyy = S*E/4, L = Uxx + Uyy";
  return solved_by("U") + Keys{"Definitions = " + parts + slopes + bends + (more.empty() ? "" : ", " + more),
                               "Reaction = Ut - L", "End = 0.2"};
}

/// Checks the largest error, and the orders from about a quarter as many cells on each axis. That error lies
/// in the cell that is worst cut, so it takes four coarse grids to meet as many cuts as the fine one has.
/// Reports a row of a table.
void check_order(const std::string &label, const Keys &problem, double most_error, double least_order = 1.4)
{
  const Keys accurate = Keys{"Tolerance = 1e-7"} + problem;
  Solution fine(accurate);
  const internal::Grid &grid = fine.settings.grid;
  const double error = fine.finish()["u_linf"];
  double order = 0, mean_order = 0;
  for (int more = 0; more < 4; ++more)
  {
    std::string fewer = "Cells = ";
    for (int axis = 0; axis < grid.dim; ++axis)
      fewer += fmt::format("{}{}", axis > 0 ? ", " : "", grid.cells[axis] / 4 + more);
    Solution coarse(accurate + Keys{fewer});
    const double ratio = std::log(coarse.finish().settings.grid.spacing(1) / grid.spacing(1));
    order = std::max(order, std::log(coarse["u_linf"] / error) / ratio);
    mean_order += std::log(coarse["u_l1"] / fine["u_l1"]) / ratio / 4;
  }
  BOOST_TEST_MESSAGE(
      fmt::format("| {} | {} | {:.1e} | {:.1f} | {:.1f} |", label, grid.cells[1], error, order, mean_order));
  BOOST_TEST((order > least_order && mean_order > 1.7), label << ": orders " << order << ", " << mean_order);
  BOOST_TEST(error < most_error, label << ": error " << error);
}

/// Of the span of the values, between two times.
double decay_rate(const Keys &keys, double first, double second)
{
  Solution problem(keys + Keys{"Tolerance = 1e-7", fmt::format("End = {}", second)});
  const auto span = [&] { return problem["u_max"] - problem["u_min"]; };
  problem.advance(first);
  const double before = span();
  problem.finish();
  return std::log(before / span()) / (second - first);
}

const Keys island =
    cube(2, "-2", "2", 60) +
    Keys{"Nonlinearity = u^2", "Initial value = max(0, 1 - 4*(x + 1.3)^2 - 4*y^2)", "End = 5"};
const std::string round_island = "Region = (x - 0.013)^2 + y^2 > 0.37";
} // namespace

BOOST_AUTO_TEST_SUITE(regions)

BOOST_AUTO_TEST_CASE(every_law_has_order_two_up_to_a_curved_edge)
{
  const Keys disc = ball(2, 96) + made_up();
  check_order("Dirichlet", disc + Keys{edge + "dirichlet: U"}, 1e-3);
  check_order("Neumann", disc + Keys{edge + "neumann: Un"}, 1e-3);
  check_order("flux", disc + Keys{edge + "flux: Un"}, 1e-3);
  check_order("Robin", disc + Keys{edge + "neumann: Un + 3*(U - u)"}, 1e-3);
  check_order("nonlinear flux", disc + Keys{edge + "flux: Un + (U^4 - u^4)/10"}, 1e-3);
  check_order("two laws", disc + Keys{edge + "dirichlet: U where x > 0.2 else neumann: Un"}, 1e-3);
  check_order("`weno5`", disc + Keys{edge + "dirichlet: U", "Reconstruction = weno5"}, 1e-3);
}

BOOST_AUTO_TEST_CASE(every_coefficient_has_order_two)
{
  const Keys disc = ball(2, 96) + made_up("K = 2 + x*y");
  const std::string given = edge + "dirichlet: U", sloped = edge + "neumann: Un";
  check_order("p = u^2, Dirichlet", disc + Keys{"Nonlinearity = u^2/4", "Reaction = Ut - (U*L + G)/2", given},
              1e-3);
  check_order("D of u, Dirichlet", disc + Keys{"Diffusivity = u/2", "Reaction = Ut - (U*L + G)/2", given},
              1e-3);
  check_order("D of u, Neumann", disc + Keys{"Diffusivity = u/2", "Reaction = Ut - (U*L + G)/2", sloped},
              2e-3);
  check_order("D and capacity of the place, flux",
              disc + Keys{"Diffusivity = K", "Capacity = 2 + x", "Reaction = (2 + x)*Ut - K*L - y*Ux - x*Uy",
                          edge + "flux: K*Un"},
              1e-3);
  check_order("p of the place, Neumann",
              disc + Keys{"Nonlinearity = K*u/2", "Reaction = Ut - K*L/2 - y*Ux - x*Uy", sloped}, 2e-3);
  const Keys layered = disc + Keys{"Diffusivity = diag(1, 0.1)", "Reaction = Ut - Uxx - Uyy/10"};
  check_order("`diag`, Dirichlet", layered + Keys{given}, 1e-3);
  check_order("`diag`, Neumann", layered + Keys{sloped}, 2e-3);
}

BOOST_AUTO_TEST_CASE(flow_and_drift_have_order_two)
{
  const Keys disc = ball(2, 96) + made_up() + Keys{"Diffusivity = 0.2"};
  check_order("rotation, flux",
              disc + Keys{"Velocity = -y, x", "Reaction = Ut - y*Ux + x*Uy - L/5", edge + "flux: Un/5"},
              2e-3);
  const Keys through = disc + Keys{"Velocity = 1, 0.5", "Reaction = Ut + Ux + Uy/2 - L/5"};
  check_order("flow, Dirichlet", through + Keys{edge + "dirichlet: U"}, 2e-3);
  check_order("flow, Neumann", through + Keys{edge + "neumann: Un"}, 3e-3);
  check_order("Burgers, Dirichlet",
              disc + Keys{"Convective flux = u^2/4, u^2/8", "Reaction = Ut + U*(Ux/2 + Uy/4) - L/5",
                          edge + "dirichlet: U"},
              3e-3);
  const Keys drifting = disc + Keys{"Drift potential = x^2/2 - y", "Reaction = Ut - (x*Ux - Uy + U) - L/5"};
  check_order("drift, flux", drifting + Keys{edge + "flux: Un/5 + U*(x^2 - y)"}, 3e-3);
  check_order("drift, Dirichlet", drifting + Keys{edge + "dirichlet: U"}, 2e-3);
  // Nothing smooths the errors of single cut cells here.
  check_order("inlet and outflow, D = 0",
              through + Keys{"Diffusivity = 0", "Reaction = Ut + Ux + Uy/2",
                             edge + "dirichlet: U where x + y/2 < 0 else outflow"},
              3e-2, 0.9);
}

BOOST_AUTO_TEST_CASE(other_geometries_have_order_two)
{
  const Keys bell = solved_by("U") +
                    Keys{"End = 0.1", "Definitions = T = t + 0.3, U = exp(-(x^2 + (y - 0.2)^2)/(4*T))/T^1.5"};
  const Keys sphere = bell + Keys{"Geometry = cylindrical", "Lower corner = 0, -1.13",
                                  "Upper corner = 1.1, 1.08", "Cells = 48, 96", "Region = x^2 + y^2 < 1"};
  check_order("sphere in r-z, Dirichlet", sphere + Keys{edge + "dirichlet: U"}, 2e-3);
  check_order("sphere in r-z, flux", sphere + Keys{edge + "flux: -U*(1 - 0.2*y)/(2*T)"}, 2e-3);
  const Keys solid =
      ball(3, 40) + bell +
      Keys{"Definitions = T = t + 0.3, U = exp(-(x^2 + (y - 0.2)^2 + z^2)/(4*T))/T^1.5", "Tolerance = 1e-5"};
  check_order("ball, Dirichlet", solid + Keys{edge + "dirichlet: U"}, 1e-2);
  check_order("ball, flux", solid + Keys{edge + "flux: -U*(1 - 0.2*y)/(2*T)"}, 1e-2);
  check_order("a hole, and an edge that meets the box",
              cube(2, "-1", "1", 96) + made_up() +
                  Keys{"Region = (x + 0.3)^2 + y^2 > 0.1 && x + y < 1.3", "All = dirichlet: U",
                       "x min = neumann: -Ux"},
              1e-3);
  check_order("a wavy periodic channel",
              Keys{"Lower corner = 0, -1", "Upper corner = pi, 1", "Cells = 120, 80", "All = periodic",
                   "Region = abs(y - 0.3*sin(2*x + 0.4)) < 0.6", edge + "dirichlet: U"} +
                  made_up(),
              1e-3);
}

BOOST_AUTO_TEST_CASE(the_usual_order_holds_away_from_the_edge)
{
  const Keys pulse =
      solved_by("exp(-(x^2 + y^2)/(4*t))/t/250") + Keys{"Start = 0.004", "End = 0.005", "Tolerance = 1e-11"};
  const double coarse = final_value(ball(2, 64) + pulse, "u_linf"),
               fine = final_value(ball(2, 128) + pulse, "u_linf");
  BOOST_TEST_MESSAGE(
      fmt::format("| a pulse clear of the edge | 128 | {:.1e} | {:.1f} | |", fine, std::log2(coarse / fine)));
  BOOST_TEST(std::log2(coarse / fine) > 7);
}

BOOST_AUTO_TEST_CASE(a_dish_and_an_l_have_their_eigenvalues)
{
  CHECK_NEAR(decay_rate(ball(2, 60) + Keys{"Initial value = x"}, 1, 2), 1.841184 * 1.841184, 4e-3);
  CHECK_NEAR(decay_rate(cube(2, "-1", "1", 96) +
                            Keys{"Region = x < 0 || y < 0", "All = dirichlet: 0", "Initial value = 1"},
                        0.5, 1),
             9.63972, 0.03);
}

BOOST_AUTO_TEST_CASE(areas_and_perimeters_are_the_true_ones)
{
  for (const int dim : {2, 3})
  {
    Solution problem(ball(dim, dim == 2 ? 50 : 24) +
                     Keys{"Initial value = 1", edge + "flux: 1", "End = 0.1"});
    const double volume = problem["u_mass"];
    CHECK_NEAR(volume, dim == 2 ? pi : 4 * pi / 3, 3e-3);
    CHECK_NEAR(problem.finish()["u_mass"] - volume, 0.2 * (dim - 1) * pi, 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(a_front_goes_round_an_island_with_every_integrator)
{
  const Keys keys = island + Keys{round_island, "Cells = 30, 30", "End = 1", "Probes = -0.5, 0.6"};
  const double reference = final_value(keys + Keys{"Integrator = rk4", "Tolerance = 1e-9"}, "u_probe1");
  BOOST_TEST(reference > 0.01);
  for (const std::string &integrator : all_integrators)
    BOOST_TEST_CONTEXT(integrator)
    {
      Solution problem(keys + Keys{"Integrator = " + integrator, "Tolerance = 1e-5"});
      const double mass = problem["u_mass"];
      CHECK_NEAR(problem.finish()["u_mass"] / mass, 1, 1e-12);
      CHECK_NEAR(problem["u_probe1"], reference, 1e-3);
      BOOST_TEST(problem["u_min"] >= 0);
    }
}

BOOST_AUTO_TEST_CASE(slivers_cost_few_evaluations)
{
  const auto cost = [](const Keys &keys) { return 1.0 * Solution(keys).finish().stepper().evaluations(); };
  const Keys plume =
      cube(2, "-2", "2", 60) + Keys{"Diffusivity = 0", "Velocity = -y, x", "End = 2", "All = outflow",
                                    "Initial value = exp(-9*(x - 1)^2 - 9*y^2)"};
  for (const Keys &box : {island, island + Keys{"All = dirichlet: 0"}, plume})
  {
    const double usual = cost(box);
    // The centres of the last lie a hair inside its edge.
    for (const std::string &region : {round_island, std::string("Region = x + y < 2 + 1e-7")})
      BOOST_TEST(cost(box + Keys{region}) < 2.5 * usual, box.back() << ", " << region);
  }
}

BOOST_AUTO_TEST_CASE(separate_pieces_stay_separate)
{
  for (const std::string gap : {"0.2", "0.004"})
  {
    Solution problem(cube(2, "-1", "1", 40) +
                     Keys{"Definitions = side = x - 0.3*y - 0.01", "Region = abs(side) > " + gap,
                          "Initial value = (side < 0)*(2 + y)", "Exact solution = 0", "Velocity = 1, 0",
                          "Probes = 0.6, 0; 0.25, -0.3", "End = 1"});
    const double mass = problem["u_mass"];
    CHECK_NEAR(problem.finish()["u_mass"] / mass, 1, 1e-12);
    BOOST_TEST(problem["u_probe1"] == 0);
    BOOST_TEST(problem["u_probe2"] == 0);
  }
}

BOOST_AUTO_TEST_CASE(a_stirred_dish_keeps_its_bounds_and_its_mass)
{
  for (const std::string velocity : {"-y, x", "-y*exp(x^2 + y^2), x*exp(x^2 + y^2)"})
  {
    Solution problem(ball(2, 48) + Keys{"Diffusivity = 0", "Velocity = " + velocity,
                                        "Initial value = x > 0.1", "Upper bound = 1", "End = 1"});
    const double mass = problem["u_mass"];
    CHECK_NEAR(problem.finish()["u_mass"] / mass, 1, 1e-12);
    BOOST_TEST((problem["u_min"] >= 0 && problem["u_max"] <= 1));
    BOOST_TEST(problem.engine->warnings().empty());
  }
  Solution rammed(ball(2, 48) + Keys{"Diffusivity = 0.01", "Velocity = 1, 0", "Initial value = 1",
                                     "Upper bound = 1", "End = 0.1"});
  CHECK_CONTAINS(rammed.finish().warnings(), "Upper bound of u was given up");
}

BOOST_AUTO_TEST_CASE(a_flow_through_the_edge_makes_no_new_extremum)
{
  for (const std::string law : {"outflow", "neumann: 0", "dirichlet: 1.1 where x + 0.4*y < 0 else outflow"})
  {
    Solution problem(ball(2, 50) + Keys{"Diffusivity = 1e-3", "Velocity = 1, 0.4", edge + law, "End = 3",
                                        "Initial value = 0.1 + exp(-9*x^2 - 9*y^2)"});
    for (int k = 1; k <= 30; ++k)
      BOOST_TEST(problem.advance(k / 10.0)["u_max"] < 1.12, law);
  }
}

BOOST_AUTO_TEST_CASE(an_inlet_next_to_a_centre_lets_in_what_the_flow_brings)
{
  for (const std::string place : {"0.25", "0.2499", "0.245"})
  {
    Solution problem(cube(1, "0", "1", 50) + Keys{"Region = x >= " + place, "Diffusivity = 1e-5",
                                                  "Velocity = 1", "Initial value = 0", edge + "dirichlet: 1",
                                                  "End = 0.5"});
    BOOST_TEST(problem.advance(0.03)["u_max"] < 1 + 1e-6);
    CHECK_NEAR(problem.finish()["u_mass"], 0.5, 1e-3);
  }
}

// The torsion of an elliptic bar.
BOOST_AUTO_TEST_CASE(data_on_the_bound_keep_the_order)
{
  const Keys bar = Keys{"Lower corner = -2.1, -1.1",
                        "Upper corner = 2.1, 1.1",
                        "Region = x^2/4 + y^2 < 1",
                        "All = dirichlet: 0",
                        "Reaction = 2",
                        "Initial value = 0",
                        "End = 10",
                        "Exact solution = 0.8*(1 - x^2/4 - y^2)"};
  BOOST_TEST(final_value(bar + Keys{"Cells = 120, 120"}, "u_linf") <
             final_value(bar + Keys{"Cells = 30, 30"}, "u_linf") / 10);
}

BOOST_AUTO_TEST_CASE(long_steps_come_to_rest)
{
  for (const std::string region :
       {"x^2 + y^2 < 1 && x^2 + y^2 > 0.09", "sqrt(x^2 + y^2) < 0.7 + cos(5*atan2(y, x))/4"})
    for (const int cells : {31, 50, 77})
    {
      Solution problem(cube(2, "-1.1", "1.1", cells) + Keys{"Region = " + region, "All = dirichlet: 0",
                                                            "Reaction = 1", "Initial value = 0",
                                                            "Integrator = stabilized", "End = 10"});
      const double mass = problem.advance(5)["u_mass"];
      CHECK_NEAR(problem.finish()["u_mass"] / mass, 1, 1e-8);
    }
}

BOOST_AUTO_TEST_CASE(a_bound_costs_a_flow_along_the_edge_few_evaluations)
{
  const Keys channel{"Lower corner = 0, 0",
                     "Upper corner = 4, 2",
                     "Cells = 80, 40",
                     "Region = abs(s) < 1",
                     "Definitions = s = (y - 0.3*x - 0.4)/0.3",
                     "Velocity = 1 - s^2, 0.3*(1 - s^2)",
                     "Diffusivity = 1e-3",
                     "Initial value = 0",
                     "x min = dirichlet: 1",
                     "x max = outflow",
                     "End = 10"};
  BOOST_TEST(Solution(channel + Keys{"Upper bound = 1"}).finish().stepper().evaluations() <
             2 * Solution(channel).finish().stepper().evaluations());
}

BOOST_AUTO_TEST_CASE(a_very_layered_medium_keeps_its_range_under_a_neumann_law)
{
  Solution problem(ball(2, 40) + Keys{"Diffusivity = diag(1, 1e-4)", "Initial value = 1 + sin(3*x + 2*y)/10",
                                      edge + "neumann: 0", "End = 20"});
  BOOST_TEST((problem.finish()["u_min"] >= 0.9 && problem["u_max"] <= 1.1));
}

BOOST_AUTO_TEST_CASE(dirichlet_data_on_less_than_a_cell_of_the_edge_draw_a_warning)
{
  const auto warnings = [](int dim, const std::string &law) {
    return Solution(ball(dim, dim == 2 ? 40 : 12) + Keys{edge + law, "Initial value = 0", "End = 1e-3"})
        .finish()
        .warnings();
  };
  for (const int dim : {2, 3})
  {
    CHECK_CONTAINS(warnings(dim, "dirichlet: 0 where abs(y) < 0.01 && x > 0"),
                   "misses its integral along the edge");
    BOOST_TEST(!contains(warnings(dim, "flux: cos(2*x)*y where y > -0.3 else dirichlet: x"), "misses its"));
  }
}

BOOST_AUTO_TEST_CASE(drift_settles_into_boltzmanns_profile)
{
  Solution problem(ball(2, 48) + solved_by("exp(x - y^2)") + Keys{"Drift potential = y^2 - x", "End = 3"});
  BOOST_TEST(problem.finish()["u_linf"] < 5e-3);
}

BOOST_AUTO_TEST_CASE(random_shapes_keep_mass_and_bounds)
{
  std::mt19937 random(12);
  const auto between = [&](double a, double b) { return std::uniform_real_distribution(a, b)(random); };
  for (int trial = 0; trial < 12; ++trial)
  {
    const std::string region = fmt::format("Region = sin({}*x + {}) + sin({}*y + {}*x) > {}", between(2, 9),
                                           between(0, 6), between(2, 9), between(-5, 5), between(-1, 0.3));
    const Keys terms[]{{"Nonlinearity = u^3"},
                       {"Diffusivity = u^2", "All = periodic"},
                       {"Diffusivity = diag(1, 0.01)", "Capacity = 2 + x"},
                       {"Diffusivity = 0.01", "Drift potential = 3*y", "Drift mobility = u*(1 - u)"}};
    Solution problem(cube(2, "-1", "1", 24 + trial) + terms[trial % 4] +
                     Keys{region, "Initial value = x + y < 0", "Upper bound = 1", "End = 0.1"});
    const double mass = problem["u_mass"];
    BOOST_TEST_CONTEXT(region)
    {
      CHECK_NEAR(problem.finish()["u_mass"] / mass, 1, 1e-12);
      BOOST_TEST((problem["u_min"] >= 0 && problem["u_max"] <= 1));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_short_pulse_on_the_edge_is_not_missed)
{
  Solution problem(ball(2, 30) +
                   Keys{"Initial value = 0", edge + "flux: exp(-((t - 7)/0.01)^2)", "End = 10"});
  CHECK_NEAR(problem.finish()["u_mass"], 2 * pi * 0.01 * std::sqrt(pi), 1e-4);
}

BOOST_AUTO_TEST_CASE(what_a_region_cannot_serve_is_refused)
{
  const auto refusal = [](const Keys &keys) {
    return message_of<InputError>([&] {
      Solution(ball(2, 20) + Keys{"Initial value = 1", "End = 1"} + keys);
    });
  };
  CHECK_CONTAINS(refusal({"Relaxation time = 0.1"}), "Relaxation time");
  CHECK_CONTAINS(refusal({"Species = u, v", "All = periodic; no flux"}), "periodic for all species");
  CHECK_CONTAINS(refusal({"Species = u, v", edge + "dirichlet: v; dirichlet: u"}), "cycle");
}

BOOST_AUTO_TEST_SUITE_END()
