// Layers on a wall, of any thickness against the cells.
#include "support/checks.h"
#include "support/dice.h"
#include "support/folder.h"
#include "support/problems.h"

#include <numbers>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(coatings)

namespace
{
const Keys line = cube(1, "0", "1", 40) + Keys{"Initial value = 0", "End = 80"};
const Keys disc =
    cube(2, "-1.1", "1.1", 24) + Keys{"Region = x^2 + y^2 < 1", "Initial value = 0", "End = 20"};

/// From a hundredth of a cell to four cells. The first ends on a face.
std::vector<double> thicknesses(unsigned seed)
{
  Dice dice(seed);
  std::vector found{0.025};
  for (int k = 0; k < 5; ++k)
    found.push_back(std::exp(dice.between(-8.3, -2.3)));
  return found;
}

/// Through x min, once all has settled.
double steady_flux(const Keys &keys)
{
  Solution wall(line + keys);
  const double before = wall.advance(79)["u_inflow_xmin"];
  return wall.finish()["u_inflow_xmin"] - before;
}
} // namespace

BOOST_AUTO_TEST_CASE(a_coating_resists_under_any_law)
{
  for (const double d : thicknesses(1))
  {
    // It resists as much as the whole line would.
    const Keys coated{fmt::format("Diffusivity = x < {0} ? {0} : 1", d), "x max = dirichlet: 0"};
    const double resistance = 2 - d;
    CHECK_NEAR(steady_flux(coated + Keys{"x min = flux: 100*(1 - u)"}), 1 / (resistance + 0.01), 1e-5);
    CHECK_NEAR(steady_flux(coated + Keys{"x min = neumann: 1"}), d, 1e-5 * d);
    const double on_wall = (std::sqrt(1 + 400 * resistance) - 1) / (200 * resistance);
    CHECK_NEAR(steady_flux(coated + Keys{"x min = flux: -100*u^2", "x max = dirichlet: 1"}),
               -100 * on_wall * on_wall, 1e-5);
    CHECK_NEAR(steady_flux(coated + Keys{"Nonlinearity = u^2", "x min = flux: 3*(1 - u^2)"}),
               1 / (resistance + 1.0 / 3), 1e-5);
    CHECK_NEAR(steady_flux({fmt::format("Diffusivity = (x < {0} ? {0} : 1)*(1 + exp(-t))", d),
                            "x min = dirichlet: 1", "x max = dirichlet: 0"}),
               1 / resistance, 1e-5);
  }
}

BOOST_AUTO_TEST_CASE(a_probe_follows_the_resistance)
{
  for (const double d : thicknesses(7))
  {
    const Keys coated = line + Keys{fmt::format("Diffusivity = x < {0} ? {0} : 1", d), "x max = dirichlet: 0",
                                    fmt::format("Probes = 0; {}; {}", d / 4, d)};
    // The flux through it, and the power of u that p is.
    for (const auto &[keys, flux, power] :
         {std::tuple{Keys{"x min = flux: 100*(1 - u)"}, 1 / (2.01 - d), 1.0},
          {{"x min = flux: 0.3"}, 0.3, 1},
          {{"x min = dirichlet: 1", "Nonlinearity = u^2"}, 1 / (2 - d), 2}})
    {
      Solution wall(coated + keys);
      wall.finish();
      for (const auto &[probe, resistance] :
           {std::pair{"u_probe1", 2 - d}, {"u_probe2", 1.75 - d}, {"u_probe3", 1 - d}})
        CHECK_NEAR(wall[probe], std::pow(flux * resistance, 1 / power), 1e-3);
    }
  }
}

BOOST_AUTO_TEST_CASE(one_that_no_steady_profile_stands_for_is_named)
{
  const auto at_wall = [](const std::string &coating) {
    return Solution(line + Keys{"Diffusivity = x < 1e-3 ? " + coating + " : 1", "Probes = 0"}).warnings();
  };
  BOOST_TEST(at_wall("1e-3") == "");
  CHECK_CONTAINS(at_wall("1e-9"), "probe 1");
  CHECK_CONTAINS(
      Solution(line + Keys{"Diffusivity = x < 1e-3 ? 1e-3 : 1", "Probes = 0", "Times = 1e-6, 80"}).warnings(),
      "probe 1");
  CHECK_CONTAINS(Solution(line + Keys{"Diffusivity = 0", "Probes = 0.503",
                                      "Initial value = (abs(x - 0.503) < 0.002) + 3*(abs(x - 0.53) < 0.002)"})
                     .warnings(),
                 "probe 1");
  CHECK_CONTAINS(at_wall("1e-3*(1 + u)"), "probe 1");
  const std::string text =
      Solution(disc + Keys{"Diffusivity = x^2 + y^2 > 0.99 ? 1e-3 : 1", "Probes = 0.9, 0; 0.999, 0"})
          .warnings();
  CHECK_CONTAINS(text, "probe 2");
  BOOST_TEST(!contains(text, "probe 1"));
}

BOOST_AUTO_TEST_CASE(a_coated_disc_leaks_slowly)
{
  // The disc is all but uniform, and its coating and its law are in series.
  const double rate = 2 / (1 + std::log(1 / 0.995) / 1e-4);
  Solution bead(disc + Keys{"Diffusivity = x^2 + y^2 > 0.995^2 ? 1e-4 : 1", "Initial value = 1",
                            "Boundary/Region = flux: -u"});
  CHECK_NEAR(std::log(std::numbers::pi / bead.finish()["u_mass"]) / 20, rate, 0.03 * rate);
}

BOOST_AUTO_TEST_CASE(a_skin_sets_the_equilibrium_behind_it)
{
  for (const double d : thicknesses(2))
    for (const Keys &skin : {Keys{fmt::format("Nonlinearity = u/(x < {} ? 10 : 1)", d)},
                             Keys{fmt::format("Nonlinearity = (u/(x < {} ? 10 : 1))^2", d), "End = 400"},
                             Keys{fmt::format("Drift potential = -log(10)*(x < {})", d)}})
      CHECK_NEAR(Solution(line + skin + Keys{"x min = dirichlet: 1"}).finish().values().back(), 0.1, 1e-5);
  CHECK_NEAR(Solution(line + Keys{"Nonlinearity = u/(x < 0.003 ? 10 : 1)", "x min = flux: 10*(1 - u)"})
                 .finish()
                 .values()
                 .back(),
             0.1, 1e-5);
  for (const char *skin :
       {"Nonlinearity = u/(x^2 + y^2 > 0.98^2 ? 10 : 1)", "Drift potential = -log(10)*(x^2 + y^2 > 0.98^2)"})
    CHECK_NEAR(final_value(disc + Keys{skin, "Boundary/Region = dirichlet: 1"}, "u_min"), 0.1, 1e-4);
}

BOOST_AUTO_TEST_CASE(a_barrier_at_a_contact_resists)
{
  for (const double d : thicknesses(3))
  {
    const double flux = 1 / (1 - d + d * std::exp(4));
    CHECK_NEAR(steady_flux({fmt::format("Drift potential = 4*(x > {})", 1 - d), "x min = dirichlet: 1",
                            "x max = dirichlet: 0"}),
               flux, 1e-3 * flux);
  }
}

BOOST_AUTO_TEST_CASE(a_skin_is_no_slope_on_the_wall)
{
  CHECK_NEAR(final_value(line + Keys{"Definitions = K = x < 0.04 ? 10 : 1", "Nonlinearity = u/K",
                                     "Initial value = K", "x min = neumann: 0", "End = 1"},
                         "u_inflow_xmin"),
             0, 1e-10);
}

BOOST_AUTO_TEST_CASE(a_law_may_couple_species_or_meet_a_flow)
{
  for (const double d : thicknesses(4))
  {
    const std::string coated = fmt::format("Diffusivity = x < {0} ? {0} : 1", d);
    const double resistance = 2 - d;
    CHECK_NEAR(steady_flux({coated, "Species = u, v", "x min = flux: 1e3*(v - u); flux: 1e3*(u - v)",
                            "x max = dirichlet: 0; dirichlet: 1"}),
               1 / (2 * resistance + 1e-3), 1e-5);
    CHECK_NEAR(steady_flux({coated, fmt::format("x min = neumann: (1 - u)/{}", d), "x max = dirichlet: 0"}),
               1 / (resistance + 1), 1e-5);
    // By Kirchhoff's transform, this is the same problem in exp(u).
    CHECK_NEAR(steady_flux({fmt::format("Diffusivity = (x < {0} ? {0} : 1)*exp(u)", d),
                            "x min = flux: 2 - exp(u)", "x max = dirichlet: 0"}),
               1 / (resistance + 1), 1e-5);
  }
  CHECK_NEAR(steady_flux({"Lower corner = 0, 0", "Upper corner = 1, 1", "Cells = 20, 8", "y min = periodic",
                          "y max = periodic", "Velocity = 0, 1", "Diffusivity = x < 1e-3 ? 1e-3 : 1",
                          "x min = flux: 1 - u", "x max = dirichlet: 0"}),
             1 / 2.999, 1e-5);
  CHECK_NEAR(Solution(line + Keys{"Drift potential = -3*exp(-x/0.002)", "x min = flux: 1 - u"})
                 .finish()
                 .values()
                 .back(),
             std::exp(-3), 1e-5);
}

BOOST_AUTO_TEST_CASE(a_law_wets_a_dry_coating)
{
  // D = k u and p = k u^2/2 are one equation, of which only the second has a conductance when it is dry.
  const Keys soil = cube(1, "0", "1", 100) + Keys{"Initial value = 0", "x min = flux: 1 - u", "End = 0.3"};
  const double wanted = final_value(
      soil + Keys{"Cells = 800", "Diffusivity = x < 0.03 ? 0.1 : 1", "Nonlinearity = u^2/2"}, "u_mass");
  CHECK_NEAR(final_value(soil + Keys{"Diffusivity = (x < 0.03 ? 0.1 : 1)*u"}, "u_mass"), wanted,
             0.01 * wanted);
}

BOOST_AUTO_TEST_CASE(nor_is_a_jump_of_a_partition_coefficient_a_slope_on_an_edge)
{
  for (const std::string k : {"x < 0.33 ? 0.2 : 1", "x^2 + y^2 > 0.64 ? 0.2 : 1", "x + y/2 < 0.3 ? 5 : 1"})
    CHECK_NEAR(final_value(disc + Keys{"Nonlinearity = u/(" + k + ")", "Initial value = 1",
                                       "Boundary/Region = neumann: 0", "End = 1"},
                           "u_inflow_region"),
               0, 1e-10);
  // Within a material, the slope of K still counts: u = 1 has the flux 1/(1 + x)^2 there.
  const Keys graded{"Nonlinearity = u/((1 + x)*(x < 0.503 ? 1 : 2))", "Initial value = 1",
                    "x min = neumann: 0", "End = 1e-7"};
  CHECK_NEAR(final_value(line + graded, "u_inflow_xmin"), 1e-7, 1e-10);
}

BOOST_AUTO_TEST_CASE(the_last_pixel_of_a_rough_map_reaches_the_wall)
{
  const Folder folder;
  for (const double last : {0.3, 3.0})
  {
    int k = 0;
    const std::string map =
        "Maps = K = file: " +
        folder.write("k.csv", matrix_of(1, 40, [&] { return ++k < 40 ? 1 : last; })).string();
    for (const char *term : {"Nonlinearity = u/K", "Drift potential = -log(K)"})
      for (const char *law : {"x max = dirichlet: 1", "x max = flux: 10*(1 - u)"})
        CHECK_NEAR(Solution(line + Keys{map, term, law}).finish().values().front(), 1 / last, 1e-5);
  }
}

BOOST_AUTO_TEST_CASE(a_trap_fills_through_a_robin_edge)
{
  const double mass = std::numbers::pi * std::expm1(3) / 3;
  CHECK_NEAR(final_value(
                 disc + Keys{"Drift potential = 3*(x^2 + y^2)", "Boundary/Region = flux: 1 - u", "End = 200"},
                 "u_mass"),
             mass, 0.01 * mass);
}

BOOST_AUTO_TEST_CASE(the_units_do_not_matter_at_a_dry_wall)
{
  for (const std::string law : {"neumann: C - u", "flux: C*(1 - (u/C)^2)"})
  {
    const auto mass = [&](double unit) {
      return final_value(line + Keys{fmt::format("Constants = C = {}", unit),
                                     "Diffusivity = x < 0.05 ? 0.5 : 1", "Nonlinearity = C*(u/C)^3",
                                     "x min = " + law, "x max = flux: -u", "End = 0.3"},
                         "u_mass") /
             unit;
    };
    BOOST_TEST(mass(1) > 0, law);
    for (const double unit : {1e-12, 1e22})
      CHECK_NEAR(mass(unit) / mass(1), 1, 1e-3);
  }
}

BOOST_AUTO_TEST_SUITE_END()
