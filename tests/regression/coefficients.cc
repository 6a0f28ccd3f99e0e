// Capacities, diffusivities and nonlinearities of every kind, divided and coupled walls, and what is refused.
#include "support/orders.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(coefficients)

namespace
{
const Keys rod = cube(1, "0", "1", 40) + Keys{"Initial value = 1 + x", "End = 1"};

/// Why a problem is refused or fails.
template <typename Error>
std::string complaint(const Keys &keys)
{
  return message_of<Error>([&] { Solution(rod + keys).finish(); });
}
} // namespace

BOOST_AUTO_TEST_CASE(each_coefficient_has_high_order)
{
  const Keys common = manufactured("a = 2 + sin(x + t), ax = cos(x + t), axx = 2 - a");
  for (const auto &[label, keys, flux] : std::vector<std::tuple<std::string, Keys, std::string>>{
           {"D of u", {"Diffusivity = 1 + u^2", "Reaction = Ut - 2*U*Ux^2 - (1 + U^2)*Uxx"}, "(1 + U^2)*Ux"},
           {"D of x and t", {"Diffusivity = a", "Reaction = Ut - ax*Ux - a*Uxx"}, "a*Ux"},
           {"p of u, x and t",
            {"Nonlinearity = a*u", "Reaction = Ut - axx*U - 2*ax*Ux - a*Uxx"},
            "(ax*U + a*Ux)"},
           {"D and p of u",
            {"Diffusivity = 1/u", "Nonlinearity = u^3/3", "Reaction = Ut - Ux^2 - U*Uxx"},
            "U*Ux"},
           {"capacity of x", {"Capacity = 2 + cos(x)", "Reaction = (2 + cos(x))*Ut - Uxx"}, "Ux"}})
  {
    const Keys problem = common + keys + Keys{"End = 0.1"}, walls = problem + cube(1, "0", "3", 48);
    check_convergence(label, problem + ring(48), 7, 4e-8);
    check_convergence(label + ", Dirichlet", walls + Keys{"All = dirichlet: U"}, 6, 5e-9);
    check_convergence(label + ", Neumann and flux",
                      walls + Keys{"x min = neumann: -Ux", "x max = flux: " + flux}, 4.5, 7e-7);
  }
  check_convergence("D of another species",
                    ring(48) + common +
                        Keys{"Species = u, v", "Diffusivity = v; 0", "Initial value = U; a",
                             "Exact solution = U; a", "Reaction = Ut - ax*Ux - a*Uxx; ax"},
                    7, 1e-8);
}

BOOST_AUTO_TEST_CASE(each_axis_has_its_own_diffusivity)
{
  check_convergence("diag, 3D",
                    cube(3, "0", "pi", 16) + solved_by("exp(-2.4*t - t^2)*cos(x)*cos(2*y)*cos(z)") +
                        Keys{"Diffusivity = diag(2, 0.1, 2*t)", "End = 0.1"},
                    7, 1.5e-8);
  const std::string u = "exp(x/2 - y/2 + t)";
  check_convergence("diag of the place and u, Dirichlet",
                    cube(2, "0", "2", 24) + solved_by(u) +
                        Keys{"Diffusivity = diag(1 + y, u)", "Reaction = u - (1 + y)*u/4 - u^2/2",
                             "All = dirichlet: " + u, "End = 0.05"},
                    5, 3e-11);

  Solution fibres(cube(2, "0", "1", 20) + solved_by("(y < 0.5)*(1 + exp(-pi^2*t)*cos(pi*x))") +
                  Keys{"Diffusivity = diag(1, 0)", "y max = dirichlet: 5", "End = 0.1", "Tolerance = 1e-9"});
  BOOST_TEST(fibres.finish()["u_linf"] < 1e-9);
}

BOOST_AUTO_TEST_CASE(a_degenerate_diffusivity_does_as_well_as_its_integral)
{
  const Keys melting =
      cube(1, "0", "2", 100) +
      Keys{"Initial value = 0", "x min = dirichlet: 2", "End = 1", "Nonlinearity = max(u - 1, 0)",
           "Exact solution = x < 1.240125266*sqrt(t) ? 2 - erf(x/2/sqrt(t))/erf(0.620062633) : 0"};
  const Keys wetting = cube(1, "0", "2", 100) + solved_by("max(0, t - x)/2") +
                       Keys{"Nonlinearity = u^2", "x min = dirichlet: t/2", "End = 1"};
  const Keys disc = cube(2, "0", "6", 40) + solved_by("max(0, 1 - (x^2 + y^2)/(16*sqrt(t)))/sqrt(t)") +
                    Keys{"Nonlinearity = u^2", "Start = 1", "End = 2"};
  for (const auto &[label, problem, diffusivity] : std::vector<std::tuple<std::string, Keys, std::string>>{
           {"Barenblatt, m = 2", barenblatt(2, 120), "2*u"},
           {"Barenblatt, m = 3", barenblatt(3, 120), "3*u^2"},
           {"Barenblatt, m = 6", barenblatt(6, 120), "6*u^5"},
           {"Barenblatt, 2D", disc, "2*u"},
           {"wetting from a wall", wetting, "2*u"},
           {"Stefan", melting, "u > 1"}})
    BOOST_TEST_CONTEXT(label)
    {
      Solution front(problem + Keys{"Nonlinearity = u", "Diffusivity = " + diffusivity});
      const double error = front.finish()["u_l1"], through_p = final_value(problem, "u_l1");
      BOOST_TEST_MESSAGE(fmt::format("| {} | {:.1e} | {:.1e} |", label, error, through_p));
      BOOST_TEST(error < 1.5 * through_p);
      BOOST_TEST(front["u_min"] == 0);
    }
}

BOOST_AUTO_TEST_CASE(every_integrator_serves_coefficients_that_vary)
{
  for (const std::string &integrator : all_integrators)
    BOOST_TEST(
        final_value(ring(32) + manufactured() +
                        Keys{"Capacity = 2 + cos(x)", "Diffusivity = (1 + t)*u", "Integrator = " + integrator,
                             "Reaction = (2 + cos(x))*Ut - (1 + t)*(Ux^2 + U*Uxx)"},
                    "u_linf") < (integrator == "rk1" ? 1e-3 : 5e-5),
        integrator);
}

BOOST_AUTO_TEST_CASE(a_solute_divides_by_its_partition_coefficient)
{
  // u/K and the flux are continuous, so u jumps at x = 0, and the two error functions meet at u/K = 1/4.
  const Keys phases = cube(1, "-4", "4", 160) + Keys{"Definitions = K = x < 0 ? 1 : 3", "Nonlinearity = u/K",
                                                     "Diffusivity = K", "Initial value = x < 0"};
  Solution early(phases + Keys{"Exact solution = x < 0 ? 1 - 0.75*erfc(-x) : 0.75*erfc(x)", "End = 0.25"});
  BOOST_TEST(early.finish()["u_linf"] < 6e-4);

  Solution late(phases + Keys{"Exact solution = K/4", "End = 300"});
  const double mass = late["u_mass"];
  BOOST_TEST(late.finish()["u_linf"] < 1e-7);
  CHECK_NEAR(late["u_mass"], mass, 1e-11);
}

BOOST_AUTO_TEST_CASE(bodies_of_different_capacities_share_their_heat)
{
  // The effusivities sqrt(c D) are 1 and 6, so the contact is at 1/7.
  const Keys bodies = cube(1, "-3", "3", 120) + Keys{"Capacity = x < 0 ? 1 : 18",
                                                     "Diffusivity = x < 0 ? 1 : 2", "Initial value = x < 0"};
  Solution early(bodies + Keys{"Exact solution = x < 0 ? 1 - 6/7*erfc(-x) : erfc(3*x)/7", "End = 0.25"});
  BOOST_TEST(early.finish()["u_linf"] < 1.5e-3);

  for (const std::string integrator : {"auto", "stabilized", "implicit"})
  {
    Solution late(bodies + Keys{"Exact solution = 1/19", "End = 1000", "Tolerance = 1e-4",
                                "Integrator = " + integrator});
    BOOST_TEST(late.finish()["u_linf"] < 1e-6, integrator);
    CHECK_NEAR(late["u_mass"], 3, 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(a_reaction_keeps_the_total_between_different_capacities)
{
  for (const std::string &integrator : all_integrators)
    for (const std::string rate : {"5*(u - v)", "5*sqrt(u)"})
      BOOST_TEST_CONTEXT(integrator << ", " << rate)
      {
        Solution pair(rod + Keys{"Species = u, v", "Capacity = x < 0.5 ? 1 : 4; 0.5 + x",
                                 "Diffusivity = 0.05; 0", "Velocity = 0.1; 0", "Definitions = rate = " + rate,
                                 "Reaction = -rate; rate", "Initial value = x < 0.7; 0", "Tolerance = 1e-4",
                                 "Integrator = " + integrator});
        const double total = pair["u_mass"];
        CHECK_NEAR(total, 1.3, 1e-12);
        CHECK_NEAR(pair.finish()["u_mass"] + pair["v_mass"], total, 1e-11);
        BOOST_TEST(pair["v_mass"] > 0.3);
        BOOST_TEST(pair["u_min"] >= 0);
      }

  Solution stirred(rod + solved_by("0.4 + 0.6*exp(-5*t/6); 0.4 - 0.4*exp(-5*t/6)") +
                   Keys{"Species = u, v", "Capacity = 2; 3", "Reaction = v - u; u - v", "Tolerance = 1e-9"});
  BOOST_TEST(std::max(stirred.finish()["u_linf"], stirred["v_linf"]) < 1e-8);
}

BOOST_AUTO_TEST_CASE(a_pulse_slows_and_narrows_in_a_higher_capacity)
{
  Solution pulse(cube(1, "-2", "1", 240) + solved_by("exp(-16*((x < 0 ? x : 2*x) + 1 - t)^2)") +
                 Keys{"Capacity = x < 0 ? 1 : 2", "Velocity = 1", "Diffusivity = 0", "x min = dirichlet: 0",
                      "x max = outflow", "End = 1.8"});
  BOOST_TEST(pulse.finish()["u_linf"] < 1.5e-3);
}

BOOST_AUTO_TEST_CASE(wall_data_may_use_other_species)
{
  // u is v squared, for v = exp(x + t).
  const Keys pair = cube(1, "0", "2", 32) + solved_by("exp(2*x + 2*t - 4); exp(x + t - 2)") +
                    Keys{"Species = u, v", "Diffusivity = 0.5; 1", "End = 0.2"};
  check_convergence("Dirichlet datum of another species",
                    pair + Keys{"All = dirichlet: v^2; dirichlet: exp(x + t - 2)"}, 5.5, 5e-9);
  check_convergence("data of another species at its free wall",
                    pair + Keys{"x min = neumann: -2*v^2; flux: -v", "x max = dirichlet: v^2; flux: v"}, 5,
                    5e-8);
  check_convergence("Neumann data of each other",
                    pair + Keys{"Cells = 128", "x min = neumann: -2*v^2; neumann: -u/v",
                                "x max = neumann: 2*v^2; neumann: u/v"},
                    4.5, 3e-9);
}

BOOST_AUTO_TEST_CASE(a_law_changes_when_its_condition_does)
{
  for (const std::string integrator : {"auto", "stabilized", "implicit"})
    BOOST_TEST_CONTEXT(integrator)
    {
      Solution tank(rod + Keys{"Initial value = 1", "Integrator = " + integrator, "End = 20", "Cells = 20",
                               "x min = flux: 3 where t > 0.2 && t < 0.3 else dirichlet: 4 where t > 5"});
      // Through an open wall, implicit steps keep the balance only as well as they solve their systems.
      CHECK_NEAR(tank.advance(4.9)["u_mass"], 1.3, integrator == "implicit" ? 1e-7 : 1e-11);
      CHECK_NEAR(tank["u_max"], 1.3, 1e-5);
      // Early on, a wall that is held at a new value lets 2 sqrt(t/pi) in for each unit of the change.
      CHECK_NEAR(tank.advance(5.04)["u_mass"], 1.3 + 2.7 * 0.2256758, 2e-3);
      CHECK_NEAR(tank.finish()["u_min"], 4, 1e-5);
    }
}

BOOST_AUTO_TEST_CASE(the_border_between_two_laws_may_move)
{
  // Both laws hold for this solution, so it does not matter where the border is.
  const std::string u = "exp(0.6*x + 0.8*y + t)";
  Solution plate(cube(2, "0", "1", 20) + solved_by(u) +
                 Keys{"All = dirichlet: " + u, "y min = dirichlet: " + u + " where x < 4*t else flux: -0.8*u",
                      "End = 0.2", "Tolerance = 1e-8"});
  BOOST_TEST(plate.finish()["u_linf"] < 8e-8);

  // A shutter opens at unit speed, and lets t^2/2 in.
  Solution shutter(cube(2, "0", "1", 20) +
                   Keys{"Initial value = 0", "y min = flux: 1 where x < t", "End = 0.5"});
  CHECK_NEAR(shutter.finish()["u_mass"], 0.125, 1e-6);
}

BOOST_AUTO_TEST_CASE(a_relaxation_time_refuses_each_term_that_it_cannot_serve)
{
  for (const auto &[keys, name] : std::vector<std::pair<Keys, std::string>>{
           {{"Velocity = 1"}, "Velocity"},
           {{"Convective flux = u^2"}, "Convective flux"},
           {{"Drift potential = x"}, "Drift potential"},
           {{"Capacity = 1 + x"}, "Capacity"},
           {{"Diffusivity = u"}, "Diffusivity"},
           {{"Diffusivity = 1 + t"}, "Diffusivity"},
           {cube(2, "0", "1", 8) + Keys{"Diffusivity = diag(1, 2)"}, "Diffusivity"},
           {{"Nonlinearity = u*(1 + x)"}, "Nonlinearity"},
           {{"Nonlinearity = u*(1 + t)"}, "Nonlinearity"},
           {{"x min = no flux where t < 0.5 else dirichlet: 1"}, "two laws"}})
  {
    const std::string message = complaint<InputError>(keys + Keys{"Relaxation time = 0.01"});
    CHECK_CONTAINS(message, "Relaxation time");
    CHECK_CONTAINS(message, name);
  }
}

BOOST_AUTO_TEST_CASE(coefficients_of_the_wrong_sign_are_named)
{
  for (const std::string capacity : {"0", "-1", "x - 0.5", "x > 0.5"})
    CHECK_CONTAINS(complaint<InputError>({"Capacity = " + capacity}), "Equation/Capacity");
  for (const std::string diffusivity : {"u - 1.5", "-u", "t - 1"})
    CHECK_CONTAINS(complaint<InputError>({"Diffusivity = " + diffusivity}), "Equation/Diffusivity");
  CHECK_CONTAINS(complaint<InputError>(cube(2, "0", "1", 8) + Keys{"Diffusivity = diag(1, -u)"}),
                 "Equation/Diffusivity");

  // These are sound at the start.
  for (const Keys &keys : {Keys{"Diffusivity = 0.5 - t"}, Keys{"Diffusivity = 3 - u", "Reaction = 5"}})
    CHECK_CONTAINS(complaint<std::exception>(keys), "Diffusivity");
}

BOOST_AUTO_TEST_CASE(a_datum_cannot_ask_for_a_negative_diffusivity)
{
  const Keys wall{"Initial value = 0", "x min = dirichlet: 2"};
  CHECK_CONTAINS(complaint<InputError>(wall + Keys{"Diffusivity = 1 - u"}), "must not be negative");
  CHECK_CONTAINS(complaint<InputError>(wall + Keys{"Diffusivity = (u - 1)^2 - 0.25"}),
                 "must not be negative");
  CHECK_CONTAINS(complaint<RunError>(wall + Keys{"Diffusivity = 1 - u", "x min = dirichlet: 4*t"}),
                 "must not be negative");
  CHECK_CONTAINS(complaint<RunError>(wall + Keys{"Diffusivity = (1 - u)*(1 + x)"}), "turns negative");
  CHECK_CONTAINS(complaint<RunError>(wall + Keys{"Diffusivity = 1/sqrt(t)"}), "divides 1 by 0");
}

BOOST_AUTO_TEST_SUITE_END()
