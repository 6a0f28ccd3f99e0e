// Nonlinear fluxes at inlets and between materials, and species that carry each other.
#include "support/orders.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(waves)

namespace
{
const Keys sound{"Species = u, v", "Diffusivity = 0", "Convective flux = v; u"};
const Keys shallow_water{"Species = h, q", "Diffusivity = 0", "Convective flux = q; q^2/h + h^2/2",
                         "All = outflow"};
} // namespace

BOOST_AUTO_TEST_CASE(a_bottleneck_lets_through_all_that_it_can)
{
  // Behind it a fan starts from the density 1/2, and before it a queue has the same flux.
  for (const auto &[flux, inflow, queue, fan] :
       {std::tuple{"u*(1 - u/(x < 1 ? 3 : 1))", "1", 1.5 + std::sqrt(1.5), 0.475},
        {"(x < 1 ? 1 : 0.2)*u*(1 - u)", "0.3", 0.5 + std::sqrt(0.2), 0.375}})
    BOOST_TEST_CONTEXT(flux)
    {
      Solution road(cube(1, "0", "2", 200) + Keys{fmt::format("Convective flux = {}", flux),
                                                  "Diffusivity = 0",
                                                  fmt::format("Initial value = (x < 1)*{}", inflow),
                                                  fmt::format("x min = dirichlet: {}", inflow),
                                                  "x max = outflow", "End = 10", "Probes = 0.8; 1.5"});
      CHECK_NEAR(road.finish()["u_probe1"], queue, 1e-3);
      CHECK_NEAR(road["u_probe2"], fan, 8e-3);
    }
}

BOOST_AUTO_TEST_CASE(a_flood_stays_below_its_inlet_though_the_flux_ends_just_above)
{
  for (const std::string inlet : {"0.9", "min(0.9, 30*t)"})
  {
    Solution flood(cube(1, "0", "1", 100) +
                   Keys{"Convective flux = u^2.5/(u^2.5 + (1 - u)^2.5)", "Diffusivity = 0",
                        "Initial value = 0", "x min = dirichlet: " + inlet, "x max = outflow", "End = 0.6"});
    for (const double t : {0.03, 0.1, 0.2, 0.4})
      BOOST_TEST(flood.advance(t)["u_max"] < 0.9 + 1e-6, inlet << " at " << t);
    const double mass = flood["u_mass"];
    CHECK_NEAR(flood.advance(0.6)["u_mass"] - mass, 0.2 * 243 / 244, 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(sound_in_water_takes_steps_by_its_true_speed)
{
  Solution pulse(
      cube(1, "0", "2", 100) + sound +
      Keys{"Capacity = 1/(1000*1500^2); 1000", "Initial value = exp(-50*(x - 1)^2); 0", "All = periodic",
           "End = 1e-4",
           "Exact solution = (exp(-50*(x - 1 - 1500*t)^2) + exp(-50*(x - 1 + 1500*t)^2))/2; none"});
  BOOST_TEST(pulse.finish()["u_linf"] < 1e-5);
  BOOST_TEST(pulse.stepper().counts().steps < 60);
}

BOOST_AUTO_TEST_CASE(one_law_for_two_species_drives_or_absorbs_a_wave)
{
  check_convergence(
      "sound, piston and absorber",
      cube(1, "0", "3", 64) + sound + solved_by("sin(2*(x - t)); sin(2*(x - t))") +
          Keys{"x min = outflow; dirichlet: -sin(2*t)", "x max = dirichlet: v; outflow", "End = 4"},
      4.5, 6e-7);
}

BOOST_AUTO_TEST_CASE(a_bore_leaves_with_a_faint_echo)
{
  Solution bore(cube(1, "0", "5", 100) + shallow_water +
                Keys{"Initial value = x < 2 ? 2 : 1; x < 2 ? sqrt(3) : 0", "End = 4"});
  CHECK_NEAR(bore.finish()["h_min"], 2, 0.025);
  CHECK_NEAR(bore["h_max"], 2, 0.025);
}

BOOST_AUTO_TEST_CASE(a_dam_breaks_onto_a_nearly_dry_bed)
{
  // Ritter's solution has the depth 4/9 at the dam.
  Solution dam(cube(1, "-3", "3", 240) + shallow_water +
               Keys{"Initial value = x < 0 ? 1 : 1e-3; 0", "End = 1", "Probes = 0"});
  CHECK_NEAR(dam.finish()["h_probe1"], 4. / 9, 0.03);
  BOOST_TEST(dam["h_min"] > 0.9e-3);
}

BOOST_AUTO_TEST_SUITE_END()
