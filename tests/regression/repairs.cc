// Bounds and singular sinks: a repair changes nothing that it need not, and nothing crawls.
#include "support/checks.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(repairs)

namespace
{
const Keys line = cube(1, "0", "1", 50);
const Keys long_steps{"auto", "stabilized", "imex"};
} // namespace

// 77.246 is from fourth-order differences with RK4, on two grids.
BOOST_AUTO_TEST_CASE(a_pulled_front_keeps_its_tail)
{
  for (const int cells : {1000, 4000})
  {
    const Keys fisher{"Reaction = u*(1 - u)", "Initial value = x < 5", "End = 40", "Front level = 0.5"};
    CHECK_NEAR(final_value(cube(1, "0", "200", cells) + fisher, "u_front"), 77.246, 0.12);
  }
}

// The value is the classical one of the stiff test sets.
BOOST_AUTO_TEST_CASE(robertsons_kinetics_start_from_zero)
{
  for (const std::string integrator : {"auto", "imex"})
  {
    Solution tank(cube(1, "0", "1", 4) +
                  Keys{"Species = a, b, c", "Diffusivity = 1e-9", "Initial value = 1; 0; 0", "End = 1e5",
                       "Reaction = -0.04*a + 1e4*b*c; 0.04*a - 1e4*b*c - 3e7*b^2; 3e7*b^2",
                       "Integrator = " + integrator});
    CHECK_NEAR(tank.finish()["a_mass"], 0.0178659, 2e-6);
    CHECK_NEAR(tank["a_mass"] + tank["b_mass"] + tank["c_mass"], 1, 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(a_fast_reaction_at_a_loose_tolerance_keeps_its_totals)
{
  for (const std::string &integrator : long_steps + Keys{"implicit"})
  {
    Solution flame(cube(1, "0", "1", 200) + Keys{"Species = a, b, c",
                                                 "Reaction = -1e6*a*b; -1e6*a*b; 1e6*a*b", "End = 0.1",
                                                 "Tolerance = 1e-3", "Initial value = x < 0.5; x > 0.5; 0",
                                                 "Integrator = " + integrator});
    CHECK_NEAR(flame.finish()["a_mass"] + flame["c_mass"], 0.5, 1e-12);
    BOOST_TEST(flame["a_min"] >= 0);
  }
}

BOOST_AUTO_TEST_CASE(a_species_in_place_shares_its_total_with_a_mobile_one)
{
  Solution bead(line + Keys{"Geometry = spherical", "Species = u, s", "Diffusivity = 1; 0",
                            "Reaction = -u; u", "Initial value = 1 + x; 0", "End = 1"});
  const double total = bead["u_mass"];
  CHECK_NEAR(bead.finish()["u_mass"] + bead["s_mass"], total, 1e-12);
}

BOOST_AUTO_TEST_CASE(what_a_sink_overdraws_in_one_place_is_not_taken_from_another)
{
  Solution two(line + Keys{"Diffusivity = 0", "Reaction = -(u > 0)", "Initial value = x < 0.5 ? x : 2",
                           "End = 1", "Tolerance = 1e-2"});
  CHECK_NEAR(two.finish()["u_max"], 1, 1e-13);
  CHECK_NEAR(two["u_mass"], 0.5, 1e-13);
}

BOOST_AUTO_TEST_CASE(a_species_stays_absent_from_where_it_cannot_come)
{
  for (const std::string integrator : {"auto", "imex", "implicit"})
  {
    Solution web(cube(1, "0", "1", 20) + Keys{"Species = u, z", "Diffusivity = 1; 0", "End = 20",
                                              "Tolerance = 1e-3", "Reaction = u*(1 - u) - u*z; 5*u*z - z",
                                              "Initial value = 0.5 + 0.3*cos(pi*x); 0.1*(x < 0.5)",
                                              "Integrator = " + integrator});
    const std::vector<double> z = web.finish().values(1);
    BOOST_TEST(std::count(z.begin(), z.end(), 0.0) == 10, integrator);
  }
}

// The oxygen of Crank and Gupta's problem is gone at t = 0.1974.
BOOST_AUTO_TEST_CASE(a_sink_that_jumps_takes_all_and_no_more)
{
  for (const std::string &integrator : long_steps)
    BOOST_TEST_CONTEXT(integrator)
    {
      Solution oxygen(line + Keys{"Species = u, used", "Diffusivity = 1; 0", "Reaction = -(u > 0); u > 0",
                                  "End = 0.3", "Initial value = (1 - x)^2/2; 0",
                                  "Integrator = " + integrator});
      const double total = oxygen["u_mass"];
      BOOST_TEST(oxygen.advance(0.1971)["u_max"] > 0);
      BOOST_TEST(oxygen.advance(0.1977)["u_max"] == 0);
      CHECK_NEAR(oxygen.finish()["used_mass"], total, 1e-13);
      BOOST_TEST(oxygen.stepper().evaluations() < 20000);
    }
}

BOOST_AUTO_TEST_CASE(a_dead_core_holds_against_its_inflow)
{
  for (const std::string sink : {"-8*(u > 0)", "-8*u/(1e-12 + u)"})
    for (const std::string &integrator : long_steps)
    {
      Solution core(line + Keys{"Reaction = " + sink, "Initial value = 1", "x max = dirichlet: 1",
                                "End = 100", "Exact solution = 4*max(0, x - 0.5)^2",
                                "Integrator = " + integrator});
      BOOST_TEST(core.finish()["u_linf"] < 5e-4, sink << ", " << integrator);
      BOOST_TEST(core.stepper().evaluations() < 30000, sink << ", " << integrator);
    }
}

BOOST_AUTO_TEST_CASE(a_level_within_the_range_is_reached_and_held)
{
  for (const auto &[reaction, level] : {std::pair{"-5*sign(u)*sqrt(abs(u))", 0.0},
                                        {"-sign(u)", 0},
                                        {"-u/sqrt(abs(u) + 1e-30)", 0},
                                        {"5*(u < 0.3) - u", 0.3}})
    for (const std::string &integrator : long_steps)
      BOOST_TEST_CONTEXT(reaction << ", " << integrator)
      {
        Solution rod(line + Keys{fmt::format("Reaction = {}", reaction), "Initial value = 0.1 + cos(pi*x)",
                                 "End = 10", "Integrator = " + integrator});
        CHECK_NEAR(rod.finish()["u_min"], level, 1e-12);
        CHECK_NEAR(rod["u_max"], level, 1e-12);
        BOOST_TEST(rod.stepper().evaluations() < 30000);
      }
}

BOOST_AUTO_TEST_CASE(a_level_that_moves_carries_the_species_along)
{
  for (const auto &[reaction, level] :
       {std::pair{"2*(u < 293 + t/100)", "293 + t/100"},
        {"2*(abs(u - 283) < 10)", "293"},
        {"2*(u < (t < 3 ? 285 : 290) + x^2*(3 - 2*x))", "290 + x^2*(3 - 2*x)"},
        {"4*(u < v)", "288 + sin(t)"}})
  {
    Solution room(line + Keys{"Species = u, v", "Diffusivity = 1e-3", "Initial value = 283 + x; 288",
                              fmt::format("Reaction = {} - 0.1*(u - 278); cos(t)", reaction),
                              fmt::format("Exact solution = {}; none", level), "End = 20"});
    BOOST_TEST(room.finish()["u_linf"] < 1e-3, reaction << ": " << room["u_linf"]);
    BOOST_TEST(room.stepper().evaluations() < 30000, reaction);
  }
}

BOOST_AUTO_TEST_CASE(a_chain_of_jumping_sinks_passes_everything_on)
{
  for (const auto &[species, start, reaction] :
       {std::tuple{"a, b, c", "1 + x; 0; 0", "-(a > 0); (a > 0) - 2*(b > 0); 2*(b > 0)"},
        {"c, b, a", "0; 0; 1.5", "2*(b > 0); (a > 0) - 2*(b > 0); -(a > 0)"}})
  {
    Solution chain(line + Keys{fmt::format("Species = {}", species), fmt::format("Initial value = {}", start),
                               fmt::format("Reaction = {}", reaction), "End = 3"});
    CHECK_NEAR(chain.advance(1)["c_mass"], 1, 1e-10);
    CHECK_NEAR(chain.finish()["c_mass"], 1.5, 1e-10);
    BOOST_TEST(chain.stepper().evaluations() < 30000);
  }
}

BOOST_AUTO_TEST_SUITE_END()
