// Orders in time, error control, stiffness and failure.
#include "support/checks.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(integrators)

namespace
{
/// The scheme is exact in space for this parabola. The source and the boundary data depend on time.
const Keys driven =
    cube(1, "0", "4", 8) + solved_by("2 + (1 + x^2/16)*sin(t)") +
    Keys{"Reaction = (1 + x^2/16)*cos(t) - sin(t)/8 + (2 + (1 + x^2/16)*sin(t))^2/8 - u^2/8",
         "x min = dirichlet: 2 + sin(t)", "x max = neumann: sin(t)/2", "Limiter = false", "End = 1"};
} // namespace

BOOST_AUTO_TEST_CASE(each_integrator_has_its_order)
{
  for (const auto &[integrator, order] : {std::pair{"rk1", 1},
                                          {"rk2", 2},
                                          {"rk3", 3},
                                          {"rk4", 4},
                                          {"stabilized", 2},
                                          {"imex", 2},
                                          {"implicit", 2},
                                          {"stabilized4", 4}})
  {
    const Keys method = driven + Keys{fmt::format("Integrator = {}", integrator), "Tolerance = 1e-9"};
    const double measured = std::log2(final_value(method + Keys{"Step = 1/128"}, "u_linf") /
                                      final_value(method + Keys{"Step = 1/256"}, "u_linf"));
    BOOST_TEST_MESSAGE(fmt::format("{}: order {:.2f}", integrator, measured));
    CHECK_NEAR(measured, order, 0.25);
  }
}

BOOST_AUTO_TEST_CASE(long_steps_carry_no_round_off_into_an_unstable_state)
{
  const Keys line = cube(1, "0", "150", 2400) + Keys{"End = 50"};
  Solution offset(line + Keys{"Reaction = 4*u*(1 - u)*(u - 0.5)", "Initial value = 0.5 + 0.1*exp(-x^2)"}),
      plain(line + Keys{"Reaction = 4*u*(0.25 - u^2)", "Initial value = 0.1*exp(-x^2)"});
  BOOST_TEST(offset.finish()["u_min"] > 0.5 - 1e-9);
  CHECK_NEAR(offset["u_mass"], plain.finish()["u_mass"] + 75, 0.01);
}

BOOST_AUTO_TEST_CASE(output_times_cost_little_with_a_wall_that_follows_t)
{
  const Keys ramp = cube(1, "0", "1", 100) + solved_by("t + x^2/2") +
                    Keys{"All = dirichlet: t + x^2/2", "Integrator = stabilized4", "End = 0.2"};
  Solution solution(ramp);
  for (int k = 1; k <= 10; ++k)
    solution.advance(0.02 * k);
  BOOST_TEST(solution["u_linf"] < 1e-10);
  BOOST_TEST(solution.stepper().counts().rejected == 0);
}

BOOST_AUTO_TEST_CASE(a_formula_need_not_be_defined_past_the_end)
{
  const Keys fading = cube(1, "0", "1", 20) + Keys{"Initial value = 1", "Reaction = (1 - t)^4.5",
                                                   "Integrator = stabilized4", "End = 1"};
  CHECK_NEAR(final_value(fading, "u_mass"), 1 + 1 / 5.5, 1e-5);
}

BOOST_AUTO_TEST_CASE(the_error_follows_the_tolerance)
{
  for (const std::string &integrator : all_integrators)
  {
    const Keys method = driven + Keys{"Integrator = " + integrator};
    const double loose = final_value(method + Keys{"Tolerance = 1e-5"}, "u_linf"),
                 tight = final_value(method + Keys{"Tolerance = 1e-8"}, "u_linf");
    BOOST_TEST(loose < 5e-3, integrator);
    BOOST_TEST(tight < loose / 10, integrator << ": " << loose << " and " << tight);
  }
}

BOOST_AUTO_TEST_CASE(long_steps_keep_mass_and_sign)
{
  Solution short_steps(barenblatt(2, 640) + Keys{"Integrator = rk3"});
  short_steps.finish();
  for (const std::string integrator : {"stabilized", "stabilized4", "imex", "implicit"})
    BOOST_TEST_CONTEXT(integrator)
    {
      Solution front(barenblatt(2, 640) + Keys{"Tolerance = 7e-7", "Integrator = " + integrator});
      const double mass = front["u_mass"];
      CHECK_NEAR(front.finish()["u_mass"], mass, 1e-11);
      BOOST_TEST(front["u_min"] >= 0);
      BOOST_TEST(front["u_l1"] < 1.2 * short_steps["u_l1"]);
      BOOST_TEST(5 * front.stepper().evaluations() < short_steps.stepper().evaluations());
    }
}

BOOST_AUTO_TEST_CASE(a_stiff_reaction_takes_few_steps)
{
  for (const std::string integrator : {"auto", "imex", "implicit"})
  {
    Solution stiff(
        cube(1, "0", "1", 32) + solved_by("2 + sin(t)") +
        Keys{"Reaction = -1e8*(u - 2 - sin(t)) + cos(t)", "End = 2", "Integrator = " + integrator});
    BOOST_TEST(stiff.finish()["u_linf"] < 1e-5, integrator);
    BOOST_TEST(stiff.stepper().counts().steps < 1000, integrator);
  }
}

BOOST_AUTO_TEST_CASE(a_saturating_sink_stops_at_zero)
{
  for (const std::string integrator : {"auto", "imex", "implicit"})
  {
    Solution sink(cube(1, "0", "1", 16) + Keys{"Initial value = 1", "Reaction = -u/(1e-6 + u)", "End = 100",
                                               "Integrator = " + integrator});
    const double u = sink.advance(0.5)["u_max"];
    CHECK_NEAR(u + 1e-6 * std::log(u), 0.5, 1e-5);
    BOOST_TEST(sink.finish()["u_min"] >= 0);
    BOOST_TEST(sink["u_max"] < 1e-10);
    BOOST_TEST(sink.stepper().counts().steps < 4000, integrator);
  }
}

BOOST_AUTO_TEST_CASE(a_dead_core_forms_where_it_should)
{
  // u_xx = 12 sqrt(u) has the solution (x - 1/2)^4, cut off below 1/2.
  for (const std::string integrator : {"auto", "stabilized", "imex", "implicit"})
  {
    Solution core(cube(1, "0", "1.5", 60) +
                  Keys{"Initial value = 1", "Reaction = -12*sqrt(u)", "x max = dirichlet: 1", "End = 5",
                       "Exact solution = max(0, x - 0.5)^4", "Integrator = " + integrator});
    BOOST_TEST(core.finish()["u_linf"] < 2e-5, integrator << ": " << core["u_linf"]);
    BOOST_TEST(core.stepper().counts().steps < 20000, integrator << ": " << core.stepper().counts().steps);
  }
}

BOOST_AUTO_TEST_CASE(a_far_steady_state_is_cheap)
{
  for (const std::string integrator : {"auto", "implicit"})
  {
    Solution far(barenblatt(2, 400) + Keys{"End = 1e9", "Integrator = " + integrator});
    const double mean = far["u_mass"] / 12;
    CHECK_NEAR(far.finish()["u_min"], mean, 1e-7);
    CHECK_NEAR(far["u_max"], mean, 1e-7);
    BOOST_TEST(far.stepper().evaluations() < 500000);
  }
}

BOOST_AUTO_TEST_CASE(multigrid_keeps_iteration_counts_flat)
{
  const auto iterations = [](int n) {
    Solution smooth(cube(2, "0", "pi", n) + Keys{"Initial value = 2 + cos(x)*cos(2*y)", "Nonlinearity = u^2",
                                                 "Integrator = implicit", "Step = 0.05", "End = 0.1"});
    const internal::SolverCounts counts = smooth.finish().stepper().counts().solver;
    return 1.0 * counts.krylov / counts.newton;
  };
  BOOST_TEST(iterations(256) < 1.6 * iterations(64));
}

BOOST_AUTO_TEST_CASE(failures_name_their_time_and_cause)
{
  const auto failure = [](const Keys &keys) {
    return message_of<RunError>([&] { Solution(keys).finish(); });
  };
  for (const std::string integrator : {"auto", "rk3", "stabilized", "stabilized4", "imex", "implicit"})
  {
    const std::string message = failure(cube(1, "0", "1", 8) + Keys{"Initial value = 1", "Reaction = u^2",
                                                                    "End = 2", "Integrator = " + integrator});
    CHECK_CONTAINS(message, "blow up");
    CHECK_NEAR(std::stod(message.substr(message.find('=') + 1)), 1, 1e-3);
  }
  CHECK_CONTAINS(
      failure(cube(1, "0", "1", 8) + Keys{"Initial value = 0", "Reaction = 1/(1 - u)^2", "End = 1"}),
      "t = 0.333");
  CHECK_CONTAINS(failure(heat_wave(50) + Keys{"Integrator = rk1", "Step = h^2"}), "unstable");
  CHECK_CONTAINS(failure(barenblatt(2, 100) + Keys{"Integrator = rk2", "Step = 0.4*h^2"}), "unstable");
  CHECK_CONTAINS(failure(heat_wave(50) + Keys{"Reaction = sqrt(u)"}), "not finite for u at x = 0.51");
  CHECK_CONTAINS(failure(heat_wave(50) + Keys{"Reaction = sqrt(0.005 - t)"}), "t = 0.005");
}

BOOST_AUTO_TEST_SUITE_END()
