// Several species, and unusual nonlinearities.
#include "support/checks.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(systems)

BOOST_AUTO_TEST_CASE(a_coupled_pair_is_accurate)
{
  Solution pair(cube(2, "0", "1", 20) + solved_by("exp(-x - y - t/2); exp(x + y + t/2)") +
                Keys{"Species = u, v", "Diffusivity = 0.25", "Reaction = u^2*v - 2*u; u - u^2*v", "End = 1",
                     "Tolerance = 1e-9", "All = dirichlet: exp(-x - y - t/2); dirichlet: exp(x + y + t/2)"});
  BOOST_TEST(pair.finish()["u_linf"] < 1e-7);
  BOOST_TEST(pair["v_linf"] < 1e-6);
}

BOOST_AUTO_TEST_CASE(cross_diffusion_has_the_right_modes)
{
  for (const std::string &integrator : all_integrators)
  {
    Solution pair(
        cube(1, "0", "pi", 32) +
        solved_by("3 + (exp(-3*t) + exp(-t))*cos(x); 3 + (exp(-3*t) - exp(-t))*cos(x)") +
        Keys{"Species = u, v", "Nonlinearity = 2*u + v; u + 2*v", "End = 0.5", "Integrator = " + integrator});
    BOOST_TEST(pair.finish()["v_linf"] < (integrator == "rk1" ? 3e-3 : 2e-4), integrator);
  }
}

BOOST_AUTO_TEST_CASE(crowding_species_stay_non_negative)
{
  Solution pair(cube(1, "-3", "3", 120) +
                Keys{"Species = u, v", "Nonlinearity = u*(u + v); v*(0.01 + 2*u + v)", "End = 2",
                     "Initial value = max(0, 1 - (x + 1)^2); max(0, 1 - (x - 1)^2)"});
  const double mass = pair["v_mass"];
  CHECK_NEAR(pair.finish()["v_mass"], mass, 1e-12);
  BOOST_TEST(std::min(pair["u_min"], pair["v_min"]) >= 0);
}

BOOST_AUTO_TEST_CASE(a_long_stiff_chain_keeps_its_total)
{
  const std::string product = "1 - exp(-t) + (1 - exp(-2*t))*cos(x)/2";
  for (const std::string integrator : {"auto", "imex", "implicit"})
    BOOST_TEST_CONTEXT(integrator)
    {
      Solution chain(cube(1, "0", "pi", 24) +
                     Keys{"Species = a, b, c, d, e", "Diffusivity = 1; 0; 0; 0; 0",
                          "Initial value = 1 + cos(x); 0; 0; 0; 0", "End = 1",
                          "Reaction = -a; a - 1e7*b; 1e7*b - 1e5*c; 1e5*c - 1e6*d; 1e6*d",
                          "Integrator = " + integrator,
                          "Exact solution = exp(-t) + exp(-2*t)*cos(x); none; none; none; " + product});
      BOOST_TEST(chain.finish()["a_linf"] < 1e-4);
      BOOST_TEST(chain["e_linf"] < 1e-4);
      BOOST_TEST(chain.stepper().counts().steps < 3000);
    }
}

BOOST_AUTO_TEST_CASE(species_may_have_different_laws_on_one_face)
{
  Solution pair(cube(1, "0", "2*pi", 40) + solved_by("exp(-t)*sin(x); exp(-t/4)*cos(x/2)") +
                Keys{"Species = u, v", "All = periodic; no flux", "End = 1", "Tolerance = 1e-9"});
  BOOST_TEST(pair.finish()["u_linf"] < 1e-7);
  BOOST_TEST(pair["v_linf"] < 1e-7);
}

BOOST_AUTO_TEST_CASE(a_solution_may_change_sign)
{
  // The dipole of Barenblatt and Zel'dovich.
  Solution dipole(cube(1, "-6", "6", 240) +
                  solved_by("sign(x)*sqrt(abs(x)/t^0.25) * max(0, 0.5 - (abs(x)/t^0.25)^1.5/12) / sqrt(t)") +
                  Keys{"Nonlinearity = u*abs(u)", "Start = 1", "End = 3"});
  BOOST_TEST(dipole.finish()["u_l1"] < 1e-3);
  CHECK_NEAR(dipole["u_min"], -dipole["u_max"], 1e-10);
}

BOOST_AUTO_TEST_CASE(an_upper_bound_holds_as_a_lower_one_does)
{
  const Keys hole =
      cube(1, "-6", "6", 160) +
      Keys{"Nonlinearity = -(1 - u)^1.5", "Initial value = min(1, x^2/9)", "Upper bound = 1", "End = 1"};
  Solution filling(hole);
  const double mass = filling["u_mass"];
  BOOST_TEST(filling.finish()["u_max"] == 1);
  CHECK_NEAR(filling["u_mass"], mass, 1e-12);
  const Keys bump{"Nonlinearity = u^1.5", "Initial value = max(0, 1 - x^2/9)", "Upper bound = none"};
  CHECK_NEAR(1 - filling["u_min"], final_value(hole + bump, "u_max"), 1e-5);
}

BOOST_AUTO_TEST_CASE(a_bound_that_the_equation_crosses_is_given_up_aloud)
{
  Solution growth(cube(1, "0", "1", 8) + solved_by("t") +
                  Keys{"Reaction = 1", "Upper bound = 0.5", "End = 1"});
  BOOST_TEST(growth.finish()["u_linf"] < 1e-5);
  CHECK_CONTAINS(growth.engine->warnings().at(0), "Upper bound of u was given up");
}

BOOST_AUTO_TEST_CASE(fast_diffusion_fills_a_dry_region)
{
  Solution fast(cube(1, "0", "1", 50) +
                Keys{"Nonlinearity = sqrt(u)", "Initial value = max(0, 1 - 4*x^2)", "End = 5"});
  const double mass = fast["u_mass"];
  CHECK_NEAR(fast.finish()["u_min"], mass, 1e-5);
  CHECK_NEAR(fast["u_mass"], mass, 1e-12);
}

BOOST_AUTO_TEST_CASE(fast_diffusion_drains_in_finite_time)
{
  Solution fast(cube(1, "0", "2", 64) + Keys{"Nonlinearity = sqrt(u)", "Initial value = max(0, 1 - x^2)",
                                             "x max = dirichlet: 0", "End = 10"});
  BOOST_TEST(fast.finish()["u_max"] == 0);
  BOOST_TEST(fast.stepper().counts().steps < 20000);
}

BOOST_AUTO_TEST_CASE(noise_follows_the_seed_and_the_species)
{
  const Keys noise = cube(2, "0", "1", 100) + Keys{"Species = u, v", "Initial value = rand()", "End = 1"};
  const Solution first(noise), again(noise), other(noise + Keys{"Random seed = 1"});
  BOOST_TEST(distance(first.values(), again.values()) == 0);
  BOOST_TEST(distance(first.values(), other.values()) > 0.9);
  BOOST_TEST(distance(first.values(0), first.values(1)) > 0.9);
  CHECK_NEAR(first["u_mass"], 0.5, 0.01);
}

BOOST_AUTO_TEST_SUITE_END()
