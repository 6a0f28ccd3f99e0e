// Drift down a potential: confinement, gravity and chemotaxis.
#include "support/orders.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(drift)

namespace
{
/// The Ornstein-Uhlenbeck process: a bell slides to the bottom of a parabola, and its variance tends to 1/2.
Keys sliding_bell(int cells)
{
  return cube(1, "-5", "5", cells) + solved_by("exp(-(x - exp(-2*t))^2/(2*w))/sqrt(w)") +
         Keys{"Definitions = w = 0.5 - 0.3*exp(-4*t)", "Drift potential = x^2", "End = 0.5"};
}

/// Cells u of a given mass, in a bell at the origin, and their signal v. In a plane the critical mass is 8
/// pi.
Keys colony(const std::string &mass)
{
  return {"Species = u, v",
          "Drift potential = -v; 0",
          "Reaction = 0; u - v",
          "Initial value = " + mass + "*10/pi*exp(-10*r2); 0",
          "All = no flux",
          "Tolerance = 1e-4",
          "End = 2"};
}
} // namespace

BOOST_AUTO_TEST_CASE(a_given_potential_has_high_order)
{
  check_convergence("parabolic well", sliding_bell(120), 6, 1e-7);
  const Keys moving =
      manufactured("slope = cos(x + t), bend = -sin(x + t)") + Keys{"Drift potential = sin(x + t)"};
  check_convergence("potential of x and t",
                    ring(64) + moving +
                        Keys{"Diffusivity = 0.1", "Reaction = Ut - Ux*slope - U*bend - 0.1*Uxx"},
                    6.5, 1.5e-8);
  check_convergence("potential of x and t, D = 0",
                    ring(64) + moving + Keys{"Diffusivity = 0", "Reaction = Ut - Ux*slope - U*bend"}, 6.5,
                    2e-8);
  check_convergence(
      "mobility u^2, Dirichlet",
      cube(1, "0", "3", 64) + moving +
          Keys{"Drift mobility = u^2", "Reaction = Ut - 2*U*Ux*slope - U^2*bend - Uxx", "All = dirichlet: U"},
      5, 4e-8);
  check_convergence("equilibrium between closed walls",
                    cube(1, "0", "2", 64) + solved_by("exp(-x - sin(2*x))") +
                        Keys{"Drift potential = x + sin(2*x)", "End = 0.3"},
                    4.5, 4e-8);
  // The quarter of the plane has walls through the bell's top.
  for (const auto &[geometry, dim, power, order, error] : {std::tuple{"cylindrical", 1, "1", 6.5, 4e-8},
                                                           {"spherical", 1, "1.5", 6.5, 1e-6},
                                                           {"cartesian", 2, "1", 4., 7e-6}})
    check_convergence(
        fmt::format("parabolic well, {}, {}D", geometry, dim),
        cube(dim, "0", "5", 56) + solved_by(fmt::format("exp(-r2/(2*w))/w^{}", power)) +
            Keys{fmt::format("Definitions = w = 0.5 + 0.2*exp(-4*t), r2 = x^2{}", dim == 2 ? " + y^2" : ""),
                 fmt::format("Geometry = {}", geometry), "Drift potential = r2", "End = 0.1"},
        order, error);
}

BOOST_AUTO_TEST_CASE(a_potential_of_the_species_has_high_order)
{
  const Keys climbing = manufactured("V = 2 + exp(-t)*cos(x), Vx = -exp(-t)*sin(x)") +
                        Keys{"Species = u, v", "Drift potential = -2*v; 0", "Initial value = U; V",
                             "Exact solution = U; V", "Reaction = Ut + 2*(Ux*Vx + U*(2 - V)) - Uxx; u - U"};
  check_convergence("chemotaxis", ring(64) + climbing, 6.5, 5e-9);
  check_convergence("chemotaxis, Dirichlet",
                    cube(1, "0.5", "3", 48) + climbing + Keys{"All = dirichlet: U; dirichlet: V"}, 5, 1.2e-8);
  check_convergence(
      "potential of the species itself",
      ring(64) + manufactured() +
          Keys{"Drift potential = u", "Diffusivity = 0.1", "Reaction = Ut - Ux^2 - (U + 0.1)*Uxx"},
      6.5, 2e-9);
}

BOOST_AUTO_TEST_CASE(a_reconstruction_set_by_hand_serves_drift)
{
  check_convergence("weno5", sliding_bell(160) + Keys{"Reconstruction = weno5"}, 4.7, 1e-6);
  check_convergence("eno3", sliding_bell(160) + Keys{"Reconstruction = eno3"}, 2.7, 2e-4);
}

BOOST_AUTO_TEST_CASE(a_steep_well_fills_to_the_equilibrium_of_boltzmann)
{
  // The bell's deviation is 3.5, 1.1 and 0.35 cells, and the cell Peclet number at the walls 4, 40 and 400.
  for (const auto &[depth, within] : {std::pair{"100", 2e-5}, {"1000", 0.02}, {"10000", 0.4}})
    BOOST_TEST_CONTEXT("depth " << depth)
    {
      Solution well(cube(1, "-1", "1", 100) + Keys{fmt::format("Constants = k = {}", depth),
                                                   "Drift potential = k*x^2", "Initial value = 0.5",
                                                   "Exact solution = sqrt(k/pi)*exp(-k*x^2)", "End = 10/k"});
      for (int k = 1; k <= 10; ++k)
        BOOST_TEST(well.advance(well.settings.time.end * k * k / 100)["u_min"] >= 0);
      CHECK_NEAR(well["u_mass"], 1, 1e-12);
      BOOST_TEST(well["u_l1"] < within);
    }
}

BOOST_AUTO_TEST_CASE(a_step_in_the_potential_is_a_partition_coefficient)
{
  const Keys line = cube(1, "0", "1", 100) + Keys{"Initial value = 1", "End = 3", "Probes = 0.1; 0.9"};
  for (const Keys &form :
       {Keys{"Drift potential = 2*(x > 0.5)"}, Keys{"Drift potential = tanh((x - 0.5)/0.04)"},
        Keys{"Definitions = K = exp(-2*(x > 0.5))", "Diffusivity = K", "Nonlinearity = u/K"}})
  {
    Solution step(line + form);
    CHECK_NEAR(step.finish()["u_probe2"] / step["u_probe1"], std::exp(-2), 1e-4);
    BOOST_TEST(step.warnings() == "");
  }
}

BOOST_AUTO_TEST_CASE(a_crowded_sediment_stays_below_full_packing)
{
  // With the mobility u (1 - u), the equilibrium is that of Fermi and Dirac, and without diffusion a step.
  for (const auto &[diffusivity, within] : {std::pair{"0.03", 4e-7}, {"1e-3", 5e-3}, {"0", 5e-3}})
    BOOST_TEST_CONTEXT("D = " << diffusivity)
    {
      Solution jar(cube(1, "0", "1", 100) +
                   Keys{fmt::format("Constants = D = {}", diffusivity), "Diffusivity = D",
                        "Drift potential = x", "Drift mobility = u*(1 - u)", "Initial value = 0.5",
                        "End = 10", "Exact solution = (1 - tanh((x - 0.5)/max(2*D, 1e-9)))/2"});
      for (const double t : {0.1, 0.5, 1., 10.})
        BOOST_TEST(jar.advance(t)["u_max"] < 1 + 1e-5);
      CHECK_NEAR(jar["u_mass"], 0.5, 1e-12);
      BOOST_TEST(jar["u_min"] >= 0);
      BOOST_TEST(jar["u_l1"] < within);
    }
}

BOOST_AUTO_TEST_CASE(a_drop_levels_out_in_a_bowl)
{
  // At rest 3 u^2/2 + psi is constant where there is fluid. The first and the last shape both hold 2 pi/3.
  Solution drop(cube(1, "0", "2", 100) + Keys{"Geometry = cylindrical", "Nonlinearity = u^3",
                                              "Drift potential = 1.5*x^2", "Initial value = 1/6", "End = 6",
                                              "Exact solution = sqrt(max(0, 1 - x^2))"});
  const double mass = drop["u_mass"];
  CHECK_NEAR(drop.finish()["u_mass"], mass, 1e-12);
  BOOST_TEST(drop["u_l1"] < 5e-3 * mass);
  BOOST_TEST(drop["u_min"] >= 0);
}

BOOST_AUTO_TEST_CASE(drift_can_hold_a_flow_back)
{
  Solution held(cube(2, "0", "1", 16) + solved_by("1 + exp(-0.2*pi^2*t)*cos(pi*x)*cos(pi*y)/2") +
                Keys{"Velocity = 1, -2*y", "Drift potential = x - y^2", "Diffusivity = 0.1", "End = 0.5"});
  BOOST_TEST(held.finish()["u_linf"] < 3e-5);
}

BOOST_AUTO_TEST_CASE(every_integrator_serves_drift)
{
  for (const std::string &integrator : all_integrators)
    BOOST_TEST_CONTEXT(integrator)
    {
      const Keys method{"Integrator = " + integrator};
      BOOST_TEST(final_value(sliding_bell(100) + method, "u_linf") < (integrator == "rk1" ? 1.5e-3 : 8e-5));

      // The mode of wave number 1 has the growth rate 2 when chi = 12.
      Solution mode(ring(32) + method + solved_by("1 + 4e-6*exp(2*t)*cos(x); 1 + 1e-6*exp(2*t)*cos(x)") +
                    Keys{"Species = u, v", "Drift potential = -12*v; 0", "Reaction = 0; u - v", "End = 0.5"});
      BOOST_TEST(mode.finish()["u_linf"] < (integrator == "rk1" ? 3e-8 : 2e-9));
    }
}

BOOST_AUTO_TEST_CASE(a_colony_collapses_only_above_the_critical_mass)
{
  for (const Keys &plane :
       {cube(2, "-1.5", "1.5", 64) + Keys{"Definitions = r2 = x^2 + y^2"},
        cube(1, "0", "1.5", 100) + Keys{"Definitions = r2 = x^2", "Geometry = cylindrical"}})
    BOOST_TEST_CONTEXT(plane.back())
    {
      CHECK_CONTAINS(message_of<RunError>([&] { Solution(plane + colony("24*pi")).finish(); }), "collapse");

      Solution spreading(plane + colony("6*pi"));
      const double mass = spreading["u_mass"], peak = spreading["u_max"];
      CHECK_NEAR(spreading.finish()["u_mass"] / mass, 1, 1e-13);
      BOOST_TEST(spreading["u_max"] < peak);
      BOOST_TEST(spreading.warnings() == "");
    }
}

BOOST_AUTO_TEST_CASE(an_aggregate_that_cannot_collapse_is_not_said_to)
{
  // Crowding stops the first at u = 300, and on a line diffusion stops any.
  Solution crowded(cube(2, "-1.5", "1.5", 48) + colony("24*pi") +
                   Keys{"Definitions = r2 = x^2 + y^2", "Drift mobility = u*(1 - u/300); v", "End = 0.5"});
  BOOST_TEST(crowded.finish()["u_max"] > 290);
  BOOST_TEST(crowded["u_max"] < 300.1);
  BOOST_TEST(crowded["u_min"] >= 0);

  // A narrow spike of mass M has the height M^2/8.
  Solution spike(cube(1, "-1.5", "1.5", 300) + colony("50") + Keys{"Definitions = r2 = x^2", "End = 10"});
  CHECK_NEAR(spike.finish()["u_max"] / (std::pow(spike["u_mass"], 2) / 8), 1, 0.15);
  BOOST_TEST(spike["u_min"] >= 0);
}

BOOST_AUTO_TEST_SUITE_END()
