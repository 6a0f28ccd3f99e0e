// The scheme in the interior: orders, bounds, conservation and units.
#include "support/checks.h"
#include "support/problems.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(scheme)

BOOST_AUTO_TEST_CASE(one_step_is_the_scheme_of_the_paper)
{
  constexpr int n = 16;
  constexpr double h = 1. / n, dt = 1e-4, phi = 3, diffusivity = 0.7;
  Solution step(cube(1, "0", "1", n) + Keys{"Diffusivity = 0.7", "Nonlinearity = u^2", "Reaction = u*(1 - u)",
                                            "Initial value = 1 + sin(2*pi*x)/2", "All = periodic",
                                            "Reconstruction = constant", "Gradient order = 2",
                                            "Relaxation speed = 3", "Limiter = false", "Integrator = rk1",
                                            "Step = 1e-4", "End = 1e-4"});
  const std::vector<double> u = step.values();
  const auto w = [&](int j) { return std::pow(u[(j + n) % n], 2); };
  const auto v = [&](int j) { return -diffusivity * (w(j + 1) - w(j - 1)) / (2 * h); };
  const auto flux = [&](int j) { return (phi * w(j) + v(j)) / 2 - (phi * w(j + 1) - v(j + 1)) / 2; };
  std::vector<double> wanted(n);
  for (int j = 0; j < n; ++j)
    wanted[j] = u[j] - dt / h * (flux(j) - flux(j - 1)) + dt * u[j] * (1 - u[j]);
  BOOST_TEST(distance(step.finish().values(), wanted) < 1e-14);
}

BOOST_AUTO_TEST_CASE(each_reconstruction_has_its_order)
{
  for (const auto &[name, order, cells] : {std::tuple{"constant", 1, 160},
                                           {"eno2", 2, 80},
                                           {"eno3", 3, 80},
                                           {"eno4", 4, 40},
                                           {"eno5", 5, 40},
                                           {"eno6", 6, 40},
                                           {"weno3", 2, 160},
                                           {"weno5", 5, 40},
                                           {"weno7", 7, 80},
                                           {"auto", 8, 16}})
  {
    const Keys scheme{fmt::format("Reconstruction = {}", name), "Integrator = rk4", "Step = 0.05*h^2"};
    const double coarse = final_value(heat_wave(cells) + scheme, "u_l1"),
                 fine = final_value(heat_wave(2 * cells) + scheme, "u_l1");
    BOOST_TEST_MESSAGE(
        fmt::format("| {} | {} | {:.1e} | {:.1f} |", name, 2 * cells, fine, std::log2(coarse / fine)));
    BOOST_TEST(std::log2(coarse / fine) > order - 0.35, name << " has order " << std::log2(coarse / fine));
  }
}

BOOST_AUTO_TEST_CASE(runge_kutta_order_q_gives_order_2q)
{
  for (const int q : {1, 2, 3})
  {
    const Keys scheme{fmt::format("Integrator = rk{}", q), "Step = 0.25*h^2", "End = 1/64"};
    const double order =
        std::log2(final_value(heat_wave(48) + scheme, "u_l1") / final_value(heat_wave(96) + scheme, "u_l1"));
    BOOST_TEST_MESSAGE(fmt::format("rk{} gives order {:.2f}", q, order));
    CHECK_NEAR(order, 2 * q, 0.3);
  }
}

BOOST_AUTO_TEST_CASE(axes_may_differ_in_spacing_and_length)
{
  const Keys box{"Lower corner = 0, 0, 0", "Upper corner = 1, 4, 2", "All = periodic", "End = 0.01",
                 "Tolerance = 1e-9"};
  const Keys wave = box + solved_by("exp(-5.25*pi^2*t)*sin(2*pi*x)*sin(pi*y/2)*cos(pi*z)");
  BOOST_TEST(final_value(wave + Keys{"Cells = 23, 17, 29"}, "u_linf") < 1e-7);
  BOOST_TEST(final_value(wave + Keys{"Cells = 101, 43, 41", "Reconstruction = weno5", "End = 1e-3"},
                         "u_linf") < 1e-6);
}

BOOST_AUTO_TEST_CASE(any_number_of_cells_will_do)
{
  for (const std::string law : {"periodic", "no flux", "dirichlet: exp(t)", "neumann: 0", "flux: exp(t) - u"})
    for (const std::string cells : {"1, 1", "2, 1", "3, 5", "1, 9", "7, 2"})
      for (const std::string reconstruction : {"auto", "eno6"})
        BOOST_TEST(final_value(cube(2, "0", "1", 1) + solved_by("exp(t)") +
                                   Keys{"Cells = " + cells, "All = " + law, "Reaction = u", "End = 0.1",
                                        "Reconstruction = " + reconstruction},
                               "u_linf") < 2e-5,
                   law << " on " << cells);
}

BOOST_AUTO_TEST_CASE(the_default_damps_the_sawtooth)
{
  BOOST_TEST(
      final_value(cube(1, "0", "64", 64) + Keys{"Initial value = sin(pi*x)", "All = periodic", "End = 3"},
                  "u_max") < 1e-6);
}

BOOST_AUTO_TEST_CASE(fronts_keep_their_mass_and_sign)
{
  for (const auto &[m, bound] : {std::pair{2, 8e-4}, {3, 5e-3}, {5, 1.5e-2}, {8, 5e-2}})
    for (const std::string &reconstruction : all_reconstructions)
      BOOST_TEST_CONTEXT("m = " << m << ", " << reconstruction)
      {
        Solution front(barenblatt(m, 160) + Keys{"Reconstruction = " + reconstruction});
        const double mass = front["u_mass"];
        CHECK_NEAR(front.finish()["u_mass"], mass, 1e-12);
        BOOST_TEST(front["u_min"] == 0);
        BOOST_TEST(front["u_l1"] < (reconstruction == "auto" ? bound : 2 * bound + 0.01));
        if (reconstruction == "auto")
          BOOST_TEST_MESSAGE(
              fmt::format("| {} | {:.1e} | {:.1e} |", m, front["u_l1"],
                          final_value(barenblatt(m, 160) + Keys{"Gradient order = 2"}, "u_l1")));
      }
}

BOOST_AUTO_TEST_CASE(a_jump_stays_monotone_away_from_any_bound)
{
  for (const std::string p : {"u", "u^3", "max(u - 1.5, 0)"})
  {
    Solution jump(cube(1, "-1", "1", 100) +
                  Keys{"Nonlinearity = " + p, "Initial value = if(x < 0, 2, 1)", "End = 1"});
    for (const double t : {1e-5, 1e-4, 1e-3, 1e-2})
    {
      const std::vector<double> u = jump.advance(t).values();
      for (std::size_t j = 1; j < u.size(); ++j)
        BOOST_TEST(u[j] < u[j - 1] + 2e-6, p << " rises by " << u[j] - u[j - 1] << " at t = " << t);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_limiter_spares_the_valleys_of_a_coarse_pattern)
{
  const Keys coarse{"Cells = 36, 36", "Tolerance = 1e-5"};
  BOOST_TEST(distance(Solution(coarse, "benchmarks/turing").finish().values(),
                      Solution(coarse + Keys{"Limiter = false"}, "benchmarks/turing").finish().values()) <
             1e-4);
}

BOOST_AUTO_TEST_CASE(a_species_that_another_drives_has_no_wiggles_at_jumps_either)
{
  Solution problem(cube(1, "0", "60", 60) + Keys{"Species = u, v", "Reaction = v*(1.5 - u); 0", "End = 2",
                                                 "Initial value = 1 + (abs(x - 30) < 6); 0"});
  while (problem.stepper().time() < 2)
  {
    problem.advance(problem.stepper().time() + 0.05);
    BOOST_TEST(problem["u_min"] > 1 - 1e-6);
    BOOST_TEST(problem["u_max"] < 2 + 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(a_species_that_another_only_consumes_keeps_its_maximum)
{
  const Keys slug = cube(1, "0", "30", 30) + Keys{"Species = u, v", "Reaction = -1e-3*u*v", "End = 0.1",
                                                  "Initial value = abs(x - 15.5) < 1.5; 1"};
  BOOST_TEST(final_value(slug, "u_max") < 1 + 1e-4);
}

BOOST_AUTO_TEST_CASE(units_change_nothing)
{
  for (const std::string reconstruction : {"auto", "weno5", "eno4"})
  {
    const auto in_units = [&](const std::string &constants, double size) {
      std::vector<double> u =
          Solution(cube(1, "-6*L", "6*L", 96) + Keys{"Constants = " + constants, "Diffusivity = L^2/T/U",
                                                     "Nonlinearity = u^2", "Reaction = u*(1 - u/U)/T",
                                                     "Initial value = U*max(0, 1 - (x/L)^2/12)", "End = T",
                                                     "Reconstruction = " + reconstruction})
              .finish()
              .values();
      for (double &value : u)
        value /= size;
      return u;
    };
    BOOST_TEST(distance(in_units("L = 1, T = 1, U = 1", 1),
                        in_units("L = 2^-20, T = 2^10, U = 2^-30", 0x1p-30)) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(a_root_sink_ends_at_exactly_zero)
{
  for (const std::string &integrator : all_integrators)
    BOOST_TEST_CONTEXT(integrator)
    {
      Solution sink(cube(1, "0", "1", 8) + solved_by("max(0, 1 - 2.5*t)^2") +
                    Keys{"Reaction = -5*sqrt(u)", "End = 1", "Integrator = " + integrator});
      BOOST_TEST(sink.advance(0.3)["u_linf"] < 2e-3);
      BOOST_TEST(sink.finish()["u_max"] == 0);
      BOOST_TEST(sink.stepper().counts().steps < 20000);
    }
}

BOOST_AUTO_TEST_CASE(a_source_that_crosses_zero_is_followed)
{
  for (const std::string &integrator : all_integrators)
    BOOST_TEST(final_value(cube(1, "0", "1", 8) + solved_by("sin(t)") +
                               Keys{"Reaction = cos(t)", "End = 5", "Integrator = " + integrator},
                           "u_linf") < (integrator == "rk1" ? 1e-2 : 2e-4),
               integrator);
}

BOOST_AUTO_TEST_CASE(a_uniform_species_may_be_driven_through_zero)
{
  for (const std::string tolerance : {"1e-4", "3e-5", "1e-6"})
  {
    const Keys lorenz =
        cube(1, "0", "1", 4) + Keys{"Species = u, v, w", "Initial value = 1; 1; 20", "End = 1",
                                    "Reaction = 10*(v - u); u*(28 - w) - v; u*v - 8/3*w",
                                    "Tolerance = " + tolerance};
    CHECK_NEAR(final_value(lorenz, "u_mass"), final_value(lorenz + Keys{"Limiter = false"}, "u_mass"), 0.05);
  }
}

BOOST_AUTO_TEST_CASE(a_sharp_front_is_located_within_a_cell)
{
  for (const auto &[m, within] : {std::pair{1.5, 0.1}, {2, 0.15}, {3, 0.3}, {5, 0.45}})
    for (const int direction : {1, -1})
    {
      Solution wave(cube(1, "-15", "15", 240) +
                    Keys{fmt::format("Constants = m = {}, s = {}", m, direction), "Nonlinearity = u^m/m",
                         "End = 4", "Reaction = u*(1 - u^(m - 1))",
                         "Initial value = max(0, 1 - exp((m - 1)*s*x/sqrt(m)))^(1/(m - 1))"});
      double worst = 0;
      for (int k = 0; k <= 16; ++k)
        worst = std::max(worst,
                         8 * std::abs(wave.advance(k / 4.)["u_front"] - direction * k / 4. / std::sqrt(m)));
      BOOST_TEST_MESSAGE(fmt::format("m = {}: u_front is within {:.2f} cell", m, worst));
      BOOST_TEST(worst < within);
    }
}

BOOST_AUTO_TEST_SUITE_END()
