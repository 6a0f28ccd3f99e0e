// Laws count where nothing diffuses yet, or ever.
#include "support/checks.h"
#include "support/problems.h"

#include <numbers>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(dry_walls)

namespace
{
const Keys line = cube(1, "0", "1", 50) + Keys{"Initial value = 0", "End = 0.2"};
} // namespace

BOOST_AUTO_TEST_CASE(a_neumann_law_wets_a_wall)
{
  // u = max(0, 2t - x) has the outward slope 1, and the mass 2 t^2.
  for (const Keys &diffusion : {Keys{"Nonlinearity = u^2"}, Keys{"Diffusivity = 2*u"}})
    for (const Keys &wall : {Keys{"x min = neumann: 1"}, Keys{"x max = neumann: 1"},
                             Keys{"x min = neumann: 1", "Integrator = implicit"}})
      for (const int cells : {50, 200})
        BOOST_TEST_CONTEXT(diffusion[0] << ", " << wall.back() << ", " << cells)
  CHECK_NEAR(final_value(line + cube(1, "0", "1", cells) + diffusion + wall, "u_mass"), 0.08, 0.2 / cells);
}

BOOST_AUTO_TEST_CASE(a_neumann_law_wets_an_edge)
{
  // The same wave, from an edge at any distance from the centres.
  for (const char *edge : {"0.1", "0.105", "0.10999999", "0.111"})
    BOOST_TEST_CONTEXT(edge)
  CHECK_NEAR(final_value(line + cube(2, "0", "1", 50) +
                             Keys{std::string("Region = x > ") + edge, "Nonlinearity = u^2",
                                  "Boundary/Region = neumann: 1"},
                         "u_mass"),
             0.08, 6e-3);
}

BOOST_AUTO_TEST_CASE(a_steep_neumann_law_holds_the_wall)
{
  const Keys porous = line + Keys{"Nonlinearity = u^2", "End = 0.05"};
  for (const auto &[start, law, value] :
       {std::tuple("0", "1e3*(1 - u)", "1"), std::tuple("1", "1e3*(0.5 - u)", "0.5")})
  {
    const Keys keys = porous + Keys{std::string("Initial value = ") + start};
    CHECK_NEAR(final_value(keys + Keys{std::string("x min = neumann: ") + law}, "u_mass"),
               final_value(keys + Keys{std::string("x min = dirichlet: ") + value}, "u_mass"), 5e-3);
  }
  BOOST_TEST(final_value(porous + Keys{"x min = neumann: -1"}, "u_max") == 0);
}

BOOST_AUTO_TEST_CASE(a_flux_law_feeds_a_species_that_does_not_move)
{
  const Keys still = line + Keys{"Diffusivity = 0", "End = 1"};
  for (const char *integrator : {"auto", "implicit", "imex"})
    CHECK_NEAR(
        final_value(still + Keys{"x min = flux: 2*t", std::string("Integrator = ") + integrator}, "u_mass"),
        1, 1e-5);
  CHECK_NEAR(final_value(still + cube(2, "-1", "1", 20) + Keys{"Region = x^2 + y^2 < 0.64", "All = flux: 1"},
                         "u_mass"),
             1.6 * std::numbers::pi, 1e-4);

  // What one loses at the wall the other gains there.
  Solution pair(still + Keys{"Species = u, v", "Diffusivity = 1; 0", "Initial value = 1; 0",
                             "x max = flux: -u; flux: u"});
  BOOST_TEST(pair.finish()["v_mass"] > 0.5);
  CHECK_NEAR(pair["u_mass"] + pair["v_mass"], 1, 1e-10);
}

BOOST_AUTO_TEST_CASE(an_entry_for_all_species_is_for_those_that_move)
{
  const Keys pair = line + Keys{"Species = u, v", "Diffusivity = 1; 0", "End = 1"};
  for (const char *law : {"x min = flux: 1", "All = dirichlet: 1"})
  {
    Solution shared(pair + Keys{law});
    BOOST_TEST(shared.finish()["v_mass"] == 0);
    BOOST_TEST(shared.warnings() == "");
  }
  CHECK_NEAR(final_value(pair + Keys{"x min = flux: 1", "Diffusivity = 0"}, "v_mass"), 1, 1e-10);
}

BOOST_AUTO_TEST_CASE(a_law_that_cannot_act_is_named)
{
  const Keys pair = line + Keys{"Species = u, v", "Diffusivity = 1; 0"};
  CHECK_CONTAINS(Solution(pair + Keys{"x min = no flux; dirichlet: 1"}).warnings(),
                 "x min of v: a Dirichlet law is ignored");
  CHECK_CONTAINS(Solution(line + Keys{"Diffusivity = 0", "All = neumann: 1"}).warnings(),
                 "All: a Neumann law is ignored");
  BOOST_TEST(
      Solution(pair + Keys{"x min = dirichlet: 0; neumann: 0", "x max = no flux; outflow"}).warnings() == "");
}

BOOST_AUTO_TEST_CASE(a_relaxation_time_refuses_the_laws_that_it_lacks)
{
  for (const Keys &keys :
       {Keys{"x min = flux: 1"}, Keys{"x max = neumann: 1"}, Keys{"x min = flux: 1", "Diffusivity = 0"}})
    BOOST_CHECK_THROW(Solution(line + Keys{"Relaxation time = 0.1"} + keys), InputError);
}

BOOST_AUTO_TEST_SUITE_END()
