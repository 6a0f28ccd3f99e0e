// What the tolerance refers to.
#include "support/checks.h"
#include "support/problems.h"

#include <numbers>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(tolerance)

namespace
{
constexpr double pi = std::numbers::pi;
const Keys line = cube(1, "0", "1", 50);
} // namespace

BOOST_AUTO_TEST_CASE(an_offset_costs_no_accuracy)
{
  for (const std::string integrator : {"auto", "imex", "implicit"})
  {
    const Keys warm =
        solved_by("300 + 0.01*exp(-pi^2*t)*cos(pi*x)") + Keys{"End = 0.3", "Integrator = " + integrator};
    BOOST_TEST(final_value(line + warm, "u_linf") < 5e-7, integrator);
  }
  BOOST_TEST(final_value(line + solved_by("300 + 0.01*exp(-t)") + Keys{"Reaction = 300 - u", "End = 3"},
                         "u_linf") < 5e-7);
}

BOOST_AUTO_TEST_CASE(an_offset_seeds_no_instability_and_loses_no_trough)
{
  for (const std::string integrator : {"auto", "imex"})
  {
    const Keys fisher{"Reaction = (u - 300)*(301 - u)", "Initial value = 300 + (x < 5)", "End = 40",
                      "Front level = 300.5", "Integrator = " + integrator};
    CHECK_NEAR(final_value(cube(1, "0", "200", 1000) + fisher, "u_front"), 77.246, 0.15);
  }
  CHECK_NEAR(final_value(line + Keys{"Reaction = (u - 300)*sign(t - 15)", "Initial value = 301", "End = 30"},
                         "u_max"),
             301, 3e-3);
}

BOOST_AUTO_TEST_CASE(a_ripple_is_followed_on_a_level_that_moves)
{
  Solution pond(line + Keys{"Diffusivity = 0.1", "Reaction = u*(1 - u)",
                            "Initial value = 0.1 + 1e-6*cos(pi*x)", "End = 4"});
  const double gain = std::exp(4 - 0.4 * pi * pi) / std::pow(0.9 + 0.1 * std::exp(4), 2) * std::cos(pi / 100);
  CHECK_NEAR((pond.finish()["u_max"] - pond["u_min"]) / (2e-6 * gain), 1, 2e-3);
}

BOOST_AUTO_TEST_CASE(an_unstable_state_is_left_on_time)
{
  const double wanted = 0.5 + 0.5 / std::sqrt(1 + 0.25e14 * std::exp(-30));
  for (const std::string integrator : {"auto", "stabilized", "imex", "implicit"})
    for (const std::string start : {"0.5 + 1e-7", "x < 0.5 ? 0.5 + 1e-7 : 0.9"})
    {
      const Keys keys{"Diffusivity = 0", "Reaction = u*(1 - u)*(u - 0.5)", "Initial value = " + start,
                      "End = 60", "Integrator = " + integrator};
      BOOST_TEST(std::abs(final_value(cube(1, "0", "1", 4) + keys, "u_min") - wanted) < 4e-3,
                 integrator << ", " << start);
    }
}

BOOST_AUTO_TEST_CASE(a_local_trough_is_followed_where_only_a_cycle_leads_out_of_it)
{
  // On the left both are exp(-40 exp(-(t - 100)^2)), and each one's own slope is always negative.
  Solution stages(cube(1, "0", "1", 10) +
                  Keys{"Species = u, v", "Diffusivity = 0", "Initial value = 1", "End = 106",
                       "Definitions = r = 60 + (x < 0.5)*80*(t - 100)*exp(-(t - 100)^2)",
                       "Reaction = r*v - 60*u; r*u - 60*v"});
  CHECK_NEAR(stages.finish()["u_min"], 1, 0.02);
  CHECK_NEAR(stages["u_max"], 1, 0.02);
}

BOOST_AUTO_TEST_CASE(a_trough_is_followed_or_its_loss_is_named)
{
  // The prey's value is Radau's, on the logarithms.
  Solution hunt(cube(1, "0", "1", 4) + Keys{"Species = u, v", "Diffusivity = 0.01",
                                            "Initial value = 100; 200", "End = 200",
                                            "Reaction = 0.1*u - 0.02*u*v; 0.02*u*v - 0.4*v"});
  CHECK_NEAR(hunt.finish()["u_max"] / 1.099128e-3, 1, 2e-3);
  BOOST_TEST(hunt.warnings().empty());

  const Keys seasons = cube(1, "0", "1", 4) + Keys{"Diffusivity = 0", "Initial value = 1"};
  CHECK_NEAR(final_value(seasons + Keys{"Reaction = u*(x < 0.5)*sign(t - 20)", "End = 40"}, "u_mass"), 1,
             5e-3);

  const Keys winter = seasons + Keys{"Reaction = u*sign(t - 100)", "End = 200"};
  for (const std::string integrator : {"auto", "stabilized4", "implicit"})
    CHECK_CONTAINS(Solution(winter + Keys{"Integrator = " + integrator}).finish().warnings(), "Tolerance");
  Solution tight(winter + Keys{"Tolerance = 1e-10"});
  CHECK_NEAR(tight.finish()["u_max"], 1, 1e-5);
  BOOST_TEST(tight.warnings().empty());
  BOOST_TEST(
      Solution(seasons + Keys{"Reaction = u*(2*sin(t) - 1)", "End = 200"}).finish().warnings().empty());
}

BOOST_AUTO_TEST_CASE(every_decay_keeps_its_digits)
{
  for (const std::string integrator : {"auto", "stabilized", "implicit"})
    for (const Keys &keys : {Keys{"Reaction = -u", "Initial value = 1"},
                             Keys{"Diffusivity = 1/pi^2", "All = dirichlet: 0", "Initial value = sin(pi*x)"},
                             Keys{"Species = u, v", "Reaction = -u*v; 0", "Initial value = 1"}})
    {
      Solution decay(line + keys + Keys{"End = 30", "Integrator = " + integrator});
      const double before = decay["u_max"];
      BOOST_TEST(std::abs(decay.finish()["u_max"] / before * std::exp(30) - 1) < 5e-3,
                 integrator << ", " << keys[0]);
    }
  const Keys half{"Diffusivity = 0", "Reaction = -u*(x < 0.5)", "Initial value = 1", "End = 30"};
  CHECK_NEAR(final_value(line + half, "u_min") * std::exp(30), 1, 0.02);
}

BOOST_AUTO_TEST_CASE(a_trough_does_not_depend_on_the_sign_of_a_partner)
{
  for (const Keys &keys : {Keys{"Reaction = -v*u; -1/60", "Initial value = 1; 1"},
                           Keys{"Reaction = v*u; 1/60", "Initial value = 1; -1"}})
    CHECK_NEAR(final_value(line + keys + Keys{"Species = u, v", "End = 120"}, "u_max"), 1, 1e-4);
}

BOOST_AUTO_TEST_CASE(following_a_decay_ends_at_round_off_and_draws_no_warning)
{
  const Keys cooling{"Initial value = sin(pi*x)", "All = dirichlet: 0", "End = 1e3"};
  for (const std::string integrator : {"auto", "implicit"})
    for (const Keys &keys :
         {cooling + Keys{"Nonlinearity = (1 + u)^2"}, cooling + Keys{"All = dirichlet: 1 - tanh(t)"},
          Keys{"Reaction = (mod(t, 200) < 1) - u", "Initial value = 0", "End = 201"},
          Keys{"Species = u, v", "Diffusivity = 1; 0", "Reaction = -1e5*u*v", "Initial value = 0; 1",
               "x min = dirichlet: 1", "End = 0.1"}})
    {
      Solution decay(line + keys + Keys{"Integrator = " + integrator});
      BOOST_TEST(decay.finish().stepper().counts().steps < 8000, integrator << ", " << keys.back());
      BOOST_TEST(!contains(decay.warnings(), "Tolerance"), keys.back());
    }
}

BOOST_AUTO_TEST_CASE(a_large_grid_does_not_hide_a_small_active_part)
{
  const Keys one_cell{"Species = u, v", "Diffusivity = 0", "Reaction = v; -u", "Initial value = x < 1; 0",
                      "End = 12*pi + 1"};
  CHECK_NEAR(final_value(cube(1, "0", "1e6", 1000000) + one_cell, "u_max"), std::cos(1), 1e-3);
}

BOOST_AUTO_TEST_CASE(a_species_may_be_born_late_deep_or_stiff)
{
  const Keys cell = cube(1, "0", "1", 4) + Keys{"Diffusivity = 0"};
  const Keys late{"Species = u, v", "Reaction = 1; u > 1000.5", "Initial value = 0", "End = 1001"};
  CHECK_NEAR(final_value(cell + late, "v_max"), 0.5, 1e-5);
  CHECK_NEAR(final_value(cell + Keys{"Reaction = 1 - 1e12*u^2", "Initial value = 0", "End = 1e3"}, "u_max"),
             1e-6, 1e-12);
  const Keys chain{"Species = a, b, c, d, e, f, g", "Reaction = -a; a - b; b - c; c - d; d - e; e - f; f - g",
                   "Initial value = 1; 0; 0; 0; 0; 0; 0", "End = 3"};
  CHECK_NEAR(final_value(cell + chain, "g_max"), std::pow(3, 6) / 720 * std::exp(-3), 1e-6);
}

BOOST_AUTO_TEST_CASE(round_off_and_a_thin_axis_cost_nothing)
{
  const auto work = [](const Keys &keys) { return Solution(keys).finish().stepper().evaluations(); };
  const Keys pair = line + Keys{"Species = u, v, w",
                                "Initial value = 0.3 + 0.1*cos(pi*x); 0.7 - 0.1*cos(pi*x); 0", "End = 1"};
  const double plain = work(pair + Keys{"Reaction = v - u; u - v; 0"});
  for (const std::string noise : {"u + v - 1", "0.1*u + 0.2*u - 0.3*u", "sin(t)^2 + cos(t)^2 - 1"})
  {
    Solution noisy(pair + Keys{"Reaction = v - u; u - v; " + noise});
    BOOST_TEST(noisy.finish().stepper().evaluations() < 1.5 * plain, noise);
    BOOST_TEST(noisy.warnings().empty(), noise);
  }

  const Keys rod{"Initial value = 1 + cos(2*pi*x)", "End = 0.02"};
  for (const std::string law : {"All = no flux", "All = periodic"})
    BOOST_TEST(work(rod + Keys{"Lower corner = 0, 0", "Upper corner = 1, 1e-5", "Cells = 50, 1", law}) <
               1.1 * work(rod + line + Keys{law}));
}

BOOST_AUTO_TEST_SUITE_END()
