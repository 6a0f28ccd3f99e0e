// No step passes over an event in time.
#include "support/checks.h"
#include "support/problems.h"

#include <numbers>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(events)

namespace
{
constexpr double pi = std::numbers::pi;
const double root_pi = std::sqrt(pi);
const Keys still = cube(1, "0", "1", 50) + Keys{"Diffusivity = 1e-6", "End = 240"};
} // namespace

BOOST_AUTO_TEST_CASE(every_kind_of_pulse_delivers_its_dose)
{
  for (const auto &[pulse, dose] : {std::pair{"400*(t > 3.01 && t < 3.015)", 2.0},
                                    {"t > 0 && t < 1e-3", 1e-3},
                                    {"mod(t, 24) < 0.01", 0.1},
                                    {"floor(t) == 100", 1},
                                    {"max(0, 1 - 1e3*abs(t - 77))", 1e-3},
                                    {"max(0, sin(2*pi*t))", 240 / pi},
                                    {"sin(2*pi*t)^2", 120},
                                    {"exp(-((t - 71.3)/0.01)^2)", 0.01 * root_pi},
                                    {"exp(-((mod(t, 10) - 5)/0.01)^2)", 0.24 * root_pi},
                                    {"tanh(1e3*(t - 50.1)) - tanh(1e3*(t - 50.11))", 0.02},
                                    {"1/cosh(500*(t - 9))^2", 0.004},
                                    {"max(t - 50, 0)*exp(-1e3*max(t - 50, 0))", 1e-6}})
    for (const double level : {0.0, 1.0})
    {
      const Keys keys{fmt::format("Reaction = {}", pulse), fmt::format("Initial value = {}", level)};
      BOOST_TEST(std::abs((final_value(still + keys, "u_max") - level) / dose - 1) < 1e-4,
                 pulse << " on " << level);
    }
}

// The right half is empty and at rest but for the pulse. Each dose is as if it all came at t = 5.
BOOST_AUTO_TEST_CASE(a_pulse_seeds_growth_however_faint_it_is)
{
  for (const auto &[pulse, dose] : {std::pair{"exp(-((t - 5)/1e-3)^2)", 1e-3 * root_pi},
                                    {"(1 - u)*exp(-((t - 5)/1e-5)^2 - (x - 0.75)^2)", 1e-5 * root_pi},
                                    {"t > 5 ? exp(-1e3*(t - 5)) : 0", 1.0 / 1001},
                                    {"t > 5 ? (t - 5)*exp(-1e3*(t - 5)) : 0", 1.0 / 1001 / 1001},
                                    {"tanh(1e3*(t - 4.995)) - tanh(1e3*(t - 5.005))", 0.02},
                                    {"1/(1 + (1e3*(t - 5))^2)^2", 1e-3 * pi / 2},
                                    {"exp(-(x - 0.75 - 1e3*(t - 5))^2)", 1e-3 * root_pi},
                                    {"1 + tanh(1e3*(t - 5))", 2}})
    for (const double seed : {1e-9, 1e-20})
    {
      const Keys keys{
          "Diffusivity = 0", "Initial value = x < 0.5", fmt::format("End = 5 - log({})", seed),
          fmt::format("Reaction = u*(1 - u) + (x < 0.5)*sin(t)/10 + {}*({})", seed / dose, pulse)};
      BOOST_TEST(std::abs(final_value(cube(1, "0", "1", 2) + keys, "u_min") - 0.5) < 5e-3,
                 pulse << ", " << seed);
    }
}

// The source covers a fifth of the right cell, whose mean it seeds.
BOOST_AUTO_TEST_CASE(a_faint_pulse_on_part_of_a_cell_seeds_growth)
{
  const double seed = 1e-9, dose = 0.2 * 1e-3 * root_pi;
  const Keys keys{
      "Diffusivity = 0", "Initial value = x < 0.5", fmt::format("End = 5 - log({})", seed),
      fmt::format("Reaction = u*(1 - u) + {}*exp(-((t - 5)/1e-3)^2)*(abs(x - 0.75) < 0.05)", seed / dose)};
  BOOST_TEST(std::abs(final_value(cube(1, "0", "1", 2) + keys, "u_min") - 0.5) < 5e-3);
}

BOOST_AUTO_TEST_CASE(no_state_is_steady_before_a_faint_pulse)
{
  Solution waiting(cube(1, "0", "1", 2) + Keys{"Diffusivity = 0", "Initial value = x < 0.5", "End = 1000",
                                               "Reaction = u*(1 - u) + 1e-12*exp(-(t - 500)^2)"});
  BOOST_TEST(!waiting.advance(100).engine->stepper.is_undisturbed_until(1000));
  BOOST_TEST(waiting.advance(600).engine->stepper.is_undisturbed_until(1000));
}

BOOST_AUTO_TEST_CASE(every_integrator_sees_a_pulse_through_a_wall)
{
  for (const std::string integrator : {"auto", "rk3", "stabilized", "stabilized4", "imex", "implicit"})
    for (const std::string pulse : {"100*(abs(t - 33.3) < 0.005)", "100*exp(-pi*((t - 33.3)/0.01)^2)"})
    {
      const Keys keys{"Initial value = 1", "x min = flux: " + pulse, "Integrator = " + integrator,
                      "Tolerance = 1e-4"};
      BOOST_TEST(std::abs(final_value(cube(1, "0", "10", 8) + keys + Keys{"End = 40"}, "u_mass") - 11) < 3e-3,
                 integrator << ", " << pulse);
    }
}

BOOST_AUTO_TEST_CASE(a_source_that_sweeps_through_the_domain_is_seen)
{
  for (const auto &[dim, source, dose] :
       {std::tuple{1, "exp(-((x - 100*(t - 37.3))/0.05)^2)", 5e-4 * root_pi},
        {1, "abs(x - 100*(t - 37.3)) < 0.05", 1e-3},
        {1, "(abs(x - 0.5) < 0.1)*exp(-((x - 10*(t - 37.3))/0.05)^2)", 1e-3 * root_pi},
        {1, "t > 30 + x && t < 30.001 + x", 1e-3},
        {2, "exp(-((x - 100*(t - 37.3))^2 + (y - 0.5)^2)/0.05^2)", 2.5e-5 * pi}})
  {
    const Keys keys =
        cube(dim, "0", "1", 50) + Keys{"Initial value = 1", fmt::format("Reaction = {}", source)};
    BOOST_TEST(std::abs((final_value(still + keys, "u_mass") - 1) / dose - 1) < 1e-3, source);
  }
}

BOOST_AUTO_TEST_CASE(a_switch_is_no_blow_up_however_late_or_tight)
{
  const Keys rod = cube(1, "0", "1", 50) + Keys{"Initial value = 1"};
  CHECK_NEAR(final_value(rod + Keys{"Reaction = 10*(t > 40.3)", "End = 100", "Tolerance = 1e-11"}, "u_max"),
             598, 1e-7);

  // Steps after this switch are shorter than the last bit of t.
  const Keys late{"x min = dirichlet: 1 + (t > 1e12)", "Start = 1e12 - 1", "End = 1e12 + 1"};
  CHECK_NEAR(final_value(rod + late, "u_min"), 2 - 4 / pi * std::exp(-pi * pi / 4), 1e-3);
}

BOOST_AUTO_TEST_CASE(what_has_ceased_to_matter_costs_nothing)
{
  for (const std::string source : {"(t < 1)*abs(sin(100*t))", "exp(-t)*sin(100*t)"})
  {
    Solution faded(still + Keys{"Initial value = 0", "Reaction = " + source, "End = 1e6"});
    BOOST_TEST(faded.finish().stepper().counts().steps < 5000, source);
  }
}

BOOST_AUTO_TEST_CASE(a_fixed_step_lands_on_switches_and_warns_of_what_it_misses)
{
  const Keys fixed = still + Keys{"Initial value = 0", "Step = 0.5", "End = 10"};
  Solution dosed(fixed + Keys{"Reaction = 500*(t > 1.01 && t < 1.012)"});
  CHECK_NEAR(dosed.finish()["u_max"], 1, 1e-10);
  BOOST_TEST(dosed.warnings().empty());
  CHECK_CONTAINS(Solution(fixed + Keys{"Reaction = exp(-((t - 1.3)/1e-3)^2)"}).finish().warnings(),
                 "Time/Step");
}

BOOST_AUTO_TEST_CASE(a_condition_that_round_off_decides_is_named)
{
  CHECK_CONTAINS(message_of<RunError>([] {
                   Solution(still + Keys{"Initial value = 0", "Reaction = t*0.1*10 > t"}).finish();
                 }),
                 "rounding of t");
}

BOOST_AUTO_TEST_SUITE_END()
