// Exponential steps: where they are exact, and where they must give way.
#include "support/checks.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(exponential)

namespace
{
const Keys by_hand{"Integrator = exponential"}, local{"Integrator = stabilized4"};

/// A plane wave of the lambda-omega system, with six cells a wavelength along x.
Keys plane_wave()
{
  return cube(2, "0", "8*pi", 12) +
         solved_by("sqrt(11)/4*cos(x/2 + y/4 - 11/16*t); sqrt(11)/4*sin(x/2 + y/4 - 11/16*t)") +
         Keys{"Species = u, v", "Definitions = r = u^2 + v^2", "All = periodic", "End = 2",
              "Reaction = (1 - r)*u + r*v; (1 - r)*v - r*u"};
}
} // namespace

BOOST_AUTO_TEST_CASE(a_linear_system_is_exact_in_any_dimension)
{
  for (const int dim : {1, 2, 3})
  {
    const std::string wave =
        std::string("cos(2*x)") + (dim > 1 ? "*cos(y)" : "") + (dim > 2 ? "*cos(z)" : "");
    Solution pair(
        cube(dim, "0", "pi", 9) + by_hand +
        solved_by(fmt::format("exp(-{0}*t/4)*cos(3*t)*{1}; exp(-{0}*t/4)*sin(3*t + 1)*{1}", 3 + dim, wave)) +
        Keys{"Species = u, v", "Capacity = 2", "Diffusivity = 0.5", "End = 1",
             "Reaction = 6*(u*sin(1) - v)/cos(1); 6*(u - v*sin(1))/cos(1)"});
    BOOST_TEST(pair.finish()["u_linf"] < 1e-12);
    BOOST_TEST(pair["v_linf"] < 1e-12);
    BOOST_TEST(pair.stepper().counts().steps < 10);
  }
}

BOOST_AUTO_TEST_CASE(a_nonlinear_wave_has_order_four_and_no_error_in_space)
{
  const auto error = [](const std::string &key) {
    return final_value(plane_wave() + by_hand + Keys{key}, "u_linf");
  };
  CHECK_NEAR(std::log2(error("Step = 0.1") / error("Step = 0.05")), 4, 0.3);
  BOOST_TEST(error("Tolerance = 1e-10") < 1e-9);
  BOOST_TEST(final_value(plane_wave() + local + Keys{"Tolerance = 1e-10"}, "u_linf") > 1e-5);
}

BOOST_AUTO_TEST_CASE(the_estimate_sees_a_reaction_that_does_not_feed_back)
{
  // v only diffuses, so its stages are exact.
  for (const double tolerance : {1e-4, 1e-8})
  {
    Solution pair(
        cube(1, "0", "pi", 16) + by_hand +
        solved_by("(1 - exp(-2*t))/4 + (1 + exp(-2*t))/4*cos(2*x)*exp(-2*t); exp(-t)*cos(x)") +
        Keys{"Species = u, v", "Reaction = v^2; 0", "End = 3", fmt::format("Tolerance = {}", tolerance)});
    BOOST_TEST(pair.finish()["u_linf"] < tolerance);
    BOOST_TEST(steps_of(pair.stepper(), Integrator::exponential) > 0);
  }
}

BOOST_AUTO_TEST_CASE(a_pattern_takes_them_by_itself_and_agrees_with_the_flux)
{
  Solution automatic(ripples(2, 64)), flux(ripples(2, 64) + local + Keys{"Tolerance = 1e-9"});
  BOOST_TEST(distance(automatic.finish().values(), flux.finish().values()) < 1e-5);
  BOOST_TEST(automatic.stepper().evaluations() <
             Solution(ripples(2, 64) + local).finish().stepper().evaluations() / 3);
}

BOOST_AUTO_TEST_CASE(a_conserved_total_is_kept)
{
  Solution cell(ripples(2, 32) + by_hand + Keys{"Reaction = u^2*v - u; u - u^2*v"});
  const double total = cell["u_mass"] + cell["v_mass"];
  cell.finish();
  CHECK_NEAR((cell["u_mass"] + cell["v_mass"]) / total, 1, 1e-13);
  BOOST_TEST(steps_of(cell.stepper(), Integrator::exponential) > 0);
}

BOOST_AUTO_TEST_CASE(round_off_breaks_no_symmetry)
{
  constexpr int n = 27;
  const auto check = [](const std::string &start, const auto &image) {
    Solution pattern(ripples(2, n) + by_hand +
                     Keys{"Lower corner = -10, -10", "Upper corner = 10, 10", "End = 20",
                          "Initial value = 1 + (" + start + ")/50; 0.9"});
    const std::vector<double> u = pattern.finish().values();
    int broken = 0;
    for (int k = 0; k < n * n; ++k)
      broken += u[k] != u[image(k % n, k / n)];
    BOOST_TEST(broken == 0, start);
    BOOST_TEST(steps_of(pattern.stepper(), Integrator::exponential) > 10, start);
  };
  check("sin(0.15*pi*x)", [](int i, int) { return i; });
  check("sin(0.15*pi*y)", [](int, int j) { return n * j; });
  check("cos(pi*x/5) + sin(0.15*pi*y)", [](int i, int j) { return n - 1 - i + n * j; });
  check("sin(0.15*pi*x) + sin(0.15*pi*y)", [](int i, int j) { return j + n * i; });
}

BOOST_AUTO_TEST_CASE(nothing_is_seeded_ahead_of_a_front)
{
  // Round-off of 1e-16 would have grown to 1 by the end.
  const Keys invasion =
      cube(1, "0", "160", 256) + Keys{"Reaction = u*(1 - u)", "End = 45", "Initial value = exp(-x^2/8)"};
  Solution front(invasion + by_hand);
  BOOST_TEST(distance(front.finish().values(), Solution(invasion + local).finish().values()) < 1e-6);
  BOOST_TEST(front["u_min"] < 1e-20);
}

BOOST_AUTO_TEST_CASE(a_jump_does_not_ring)
{
  Solution step(cube(1, "0", "1", 64) + by_hand + Keys{"Initial value = 1 + (x < 0.5)", "End = 0.1"});
  for (double t = 1e-6; t < 0.1; t *= 1.5)
    BOOST_TEST(std::max(step.advance(t)["u_max"] - 2, 1 - step["u_min"]) < 1e-8, t);
  BOOST_TEST(steps_of(step.stepper(), Integrator::exponential) > 0);
}

BOOST_AUTO_TEST_CASE(a_state_from_outside_is_reviewed_at_once)
{
  Solution heat(heat_wave(32) + by_hand);
  heat.engine->step(1e-3);
  BOOST_TEST((heat.stepper().integrator() == Integrator::exponential));
  std::ranges::fill(heat.engine->stepper.state().first(16), 0);
  heat.engine->start(0);
  heat.engine->step(1e-3);
  BOOST_TEST((heat.stepper().integrator() == Integrator::stabilized4));
}

BOOST_AUTO_TEST_CASE(a_pattern_at_rest_is_left_to_longer_steps)
{
  Solution pattern(ripples(2, 24) + Keys{"End = 1000"});
  const std::int64_t early = steps_of(pattern.advance(500).stepper(), Integrator::exponential);
  BOOST_TEST(early > 0);
  BOOST_TEST(steps_of(pattern.finish().stepper(), Integrator::exponential) - early < 100);
}

BOOST_AUTO_TEST_CASE(prey_comes_back_from_a_trough_as_it_should)
{
  const Keys cycle =
      cube(1, "0", "60", 160) + Keys{"Species = u, v", "End = 80",
                                     "Initial value = 0.3 + 0.25*cos(pi*x/60); 0.4 + 0.3*cos(pi*x/30)",
                                     "Reaction = u*(1 - u) - u*v/(u + 0.1); 2*u*v/(u + 0.1) - 0.6*v"};
  const std::vector<double> wanted =
      Solution(cycle + Keys{"Integrator = rk4", "Step = 2e-3"}).finish().values();
  for (const std::string tolerance : {"Tolerance = 1e-5", "Tolerance = 1e-6"})
  {
    const auto error = [&](const Keys &method) {
      return distance(Solution(cycle + method + Keys{tolerance}).finish().values(), wanted);
    };
    BOOST_TEST(error(by_hand) < 10 * error(local), tolerance);
  }
}

BOOST_AUTO_TEST_CASE(no_step_passes_over_an_extinction)
{
  Solution decay(heat_wave(16) + by_hand + Keys{"End = 100"});
  while (decay["u_max"] > 1e-12)
    decay.engine->step(100);
  CHECK_NEAR(decay.stepper().time() * 4 * std::pow(M_PI, 2), std::log(1e12), 2.4);
}

BOOST_AUTO_TEST_CASE(other_problems_are_refused_with_what_they_lack)
{
  for (const std::string key :
       {"Diffusivity = 1; 0", "Diffusivity = 1 + x", "Nonlinearity = u^2; v", "Velocity = 1, 0",
        "Capacity = 1 + y", "x min = dirichlet: 1", "All = periodic; no flux", "Reaction = x",
        "Reaction = u > 1", "Region = x < y", "Geometry = cylindrical", "Cells = 300, 8",
        "Gradient order = 8", "Reconstruction = weno5"})
    CHECK_CONTAINS(message_of<InputError>([&] { Solution(ripples(2, 12) + by_hand + Keys{key}); }),
                   "exponential needs at most 4 species");
}

BOOST_AUTO_TEST_SUITE_END()
