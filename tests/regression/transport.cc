// Convection by a velocity or a flux: orders, bounds, entropy solutions, walls and integrators.
#include "support/orders.h"

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(transport)

namespace
{
/// A velocity that varies in space and time, and the source and the whole flux that go with it.
Keys stream(const std::string &diffusivity)
{
  return manufactured("b = 1.5 + cos(x + t), whole = b*U - D*Ux") +
         Keys{"Constants = D = " + diffusivity, "Diffusivity = D", "Velocity = b",
              "Reaction = Ut + b*Ux - sin(x + t)*U - D*Uxx"};
}

/// A sine drifts and decays on a ring.
Keys drifting_wave(int cells, const std::string &diffusivity)
{
  return ring(cells) + solved_by("exp(-D*t)*sin(x - t)") +
         Keys{"Constants = D = " + diffusivity, "Diffusivity = D", "Velocity = 1", "End = 2"};
}

/// The sum of the steps between neighbours, with the one from the last cell to the first.
double variation(const std::vector<double> &u)
{
  double sum = 0;
  for (std::size_t j = 0; j < u.size(); ++j)
    sum += std::abs(u[(j + 1) % u.size()] - u[j]);
  return sum;
}

struct RiemannProblem
{
  std::string flux;
  double (*f)(double);
  double left, right, reach;

  Keys keys(int cells) const
  {
    return cube(1, fmt::format("{}", -reach), fmt::format("{}", reach), cells) +
           Keys{"Convective flux = " + flux, fmt::format("Initial value = x < 0 ? {} : {}", left, right),
                "Diffusivity = 0", "All = outflow", "End = 1"};
  }

  /// Osher's formula: at x/t = speed, the entropy solution makes f(u) - speed u least if the data rise, and
  /// greatest if they fall.
  double entropy_solution(double speed) const
  {
    std::pair best{HUGE_VAL, 0.0};
    for (int k = 0; k <= 4000; ++k)
    {
      const double u = std::lerp(left, right, k / 4000.);
      best = std::min(best, {(right - left) * (f(u) - speed * u), u});
    }
    return best.second;
  }

  /// The L1 error at the end, as the number of cells that are wrong by the whole jump.
  double cells_amiss(const std::vector<double> &u) const
  {
    double sum = 0;
    for (std::size_t j = 0; j < u.size(); ++j)
      sum += std::abs(u[j] - entropy_solution(reach * ((2. * j + 1) / u.size() - 1)));
    return sum / std::abs(right - left);
  }
};

std::vector<RiemannProblem> riemann_problems()
{
  const auto burgers = [](double u) { return u * u / 2; };
  const auto cubic = [](double u) { return u * u * u; };
  const auto quartic = [](double u) { return (u * u - 1) * (u * u - 4) / 4; };
  return {{"u^2/2", burgers, -1, 2, 3},
          {"u^2/2", burgers, -1, 1, 2},
          {"u^2/2", burgers, 2, -1, 2},
          {"u^3", cubic, 1, -1, 4},
          {"u^3", cubic, -1, 0.8, 4},
          {"(u^2 - 1)*(u^2 - 4)/4", quartic, 2, -2, 4},
          {"(u^2 - 1)*(u^2 - 4)/4", quartic, -2, 2, 4}};
}
} // namespace

BOOST_AUTO_TEST_CASE(a_velocity_has_high_order)
{
  check_convergence("constant velocity, D = 0", drifting_wave(48, "0"), 6.5, 1e-8);
  check_convergence("constant velocity", drifting_wave(48, "0.05"), 6.5, 1e-8);
  check_convergence("velocity of x and t, D = 0", ring(64) + stream("0"), 6.5, 6e-8);
  check_convergence("velocity of x and t", ring(64) + stream("0.05"), 6.5, 5e-8);
  check_convergence("velocity that changes sign",
                    ring(64) + manufactured() +
                        Keys{"Diffusivity = 0", "Velocity = sin(x)", "Reaction = Ut + sin(x)*Ux + cos(x)*U"},
                    6.5, 5e-8);
  check_convergence("velocity of another species",
                    ring(64) + manufactured() +
                        Keys{"Species = u, v", "Diffusivity = 0.05; 1", "Velocity = v; 0",
                             "Initial value = U; 2 + cos(x)", "Exact solution = U; none",
                             "Reaction = Ut + (2 + exp(-t)*cos(x))*Ux - exp(-t)*sin(x)*U - 0.05*Uxx; 0"},
                    6.5, 7e-8);
}

BOOST_AUTO_TEST_CASE(a_nonlinear_flux_has_high_order_before_the_shock)
{
  // Newton's method finds the foot of the characteristic through x.
  std::string feet = "Definitions = a0 = x";
  for (int k = 0; k < 6; ++k)
    feet += fmt::format(", a{1} = a{0} - (a{0} + t*(0.3 + sin(a{0})) - x)/(1 + t*cos(a{0}))", k, k + 1);
  check_convergence("Burgers, D = 0",
                    ring(160) + solved_by("0.3 + sin(a6)") +
                        Keys{feet, "Convective flux = u^2/2", "Diffusivity = 0", "End = 0.3"},
                    5, 4e-9);
  check_convergence("Burgers, viscous",
                    ring(96) + solved_by("0.4*sin(x)/(2*exp(0.2*t) + cos(x))") +
                        Keys{"Velocity = u/2", "Diffusivity = 0.2", "End = 1"},
                    6, 6e-9);
}

BOOST_AUTO_TEST_CASE(each_law_keeps_the_order_in_a_flow)
{
  const Keys pipe = cube(1, "0", "3", 64);
  check_convergence("Dirichlet", pipe + stream("0.2") + Keys{"All = dirichlet: U"}, 5, 1.5e-8);
  check_convergence("Neumann", pipe + stream("0.2") + Keys{"x min = neumann: -Ux", "x max = neumann: Ux"},
                    4.5, 2.5e-7);
  check_convergence("whole flux", pipe + stream("0.2") + Keys{"x min = flux: whole", "x max = flux: -whole"},
                    4.5, 5e-7);
  check_convergence("Dirichlet and outflow, D = 0",
                    pipe + stream("0") + Keys{"x min = dirichlet: U", "x max = outflow"}, 4.8, 6e-8);
  check_convergence("flux and outflow, D = 0",
                    pipe + stream("0") + Keys{"x min = flux: whole", "x max = outflow"}, 4, 1.5e-6);
  check_convergence("closed walls",
                    cube(1, "0", "pi", 48) + solved_by("exp(2*x - 6)*(1 + exp(-2*t - x)*(cos(x) + sin(x)))") +
                        Keys{"Velocity = 2", "All = no flux", "End = 0.5"},
                    5, 2e-7);
}

BOOST_AUTO_TEST_CASE(radial_flows_have_high_order)
{
  // A bell is stretched by the flow r/2 while it diffuses.
  for (const auto &[geometry, power] : {std::pair{"cylindrical", "1"}, {"spherical", "1.5"}})
    check_convergence(geometry,
                      cube(1, "0", "3", 48) + solved_by("U") +
                          Keys{fmt::format("Geometry = {}", geometry),
                               fmt::format("Definitions = w = 1.4*exp(t) - 0.4, U = exp(-x^2/w)/w^{}", power),
                               "Velocity = x/2", "Diffusivity = 0.1", "x max = dirichlet: U", "End = 0.5"},
                      6.5, 6e-8);
  check_convergence("from a well, D = 0",
                    cube(1, "1", "3", 128) + solved_by("2 + sin(x^2/2 - t)") +
                        Keys{"Geometry = cylindrical", "Velocity = 1/x", "Diffusivity = 0",
                             "x min = dirichlet: 2 + sin(0.5 - t)", "x max = outflow", "End = 1"},
                    4.5, 3e-8);
}

BOOST_AUTO_TEST_CASE(flows_in_a_plane_and_in_space_have_high_order)
{
  check_convergence("shear, 2D",
                    cube(2, "0", "2*pi", 48) + solved_by("sin(x - t*sin(y))") +
                        Keys{"Velocity = sin(y), 0", "Diffusivity = 0", "All = periodic", "End = 0.5"},
                    6.5, 3e-9);
  const std::string turning = "exp(-0.1*t)*sin(x*cos(t) + y*sin(t))";
  check_convergence(
      "rotation within walls, 2D",
      cube(2, "-1", "2", 32) + solved_by(turning) +
          Keys{"Velocity = -y, x", "Diffusivity = 0.1", "All = dirichlet: " + turning, "End = 0.3"},
      5, 5e-7);
  check_convergence("oblique, 3D",
                    cube(3, "0", "2*pi", 24) +
                        solved_by("exp(-0.03*t)*sin(x - t)*cos(y + 2*t)*sin(z - t/2)") +
                        Keys{"Cells = 24, 28, 32", "Velocity = 1, -2, 0", "Convective flux = 0, 0, u/2",
                             "Diffusivity = 0.01", "All = periodic", "End = 0.1"},
                    6.5, 1.5e-7);
}

BOOST_AUTO_TEST_CASE(a_reconstruction_set_by_hand_keeps_its_order)
{
  // In the mean, since ENO loses an order at the points where it changes its stencil.
  for (const auto &[name, order, error] : {std::tuple{"weno5", 4.7, 3e-6}, {"eno3", 2.7, 1.5e-3}})
    for (const std::string diffusivity : {"0", "0.05"})
      check_convergence(fmt::format("{}, D = {}, L1", name, diffusivity),
                        drifting_wave(96, diffusivity) + Keys{fmt::format("Reconstruction = {}", name)},
                        order, error, "u_l1");
}

BOOST_AUTO_TEST_CASE(mass_is_kept_to_round_off)
{
  const Keys patch{"Initial value = 0.1 + (x > 0.25)*(x < 0.5)", "End = 0.3", "Tolerance = 1e-4"};
  const Keys line = cube(1, "0", "1", 40) + Keys{"Diffusivity = 0.02"},
             square = cube(2, "0", "1", 24) + Keys{"Diffusivity = 0.02"};
  for (const Keys &keys : {line + Keys{"Velocity = 1 + x*t"}, line + Keys{"Velocity = 1", "Diffusivity = 0"},
                           line + Keys{"Convective flux = u^3", "Diffusivity = 0", "All = periodic"},
                           line + Keys{"Velocity = -x", "Geometry = spherical"},
                           line + Keys{"Velocity = 2", "Capacity = 1 + 3*(x > 0.6)"},
                           square + Keys{"Velocity = y - x, u", "Nonlinearity = u^2"},
                           square + Keys{"Velocity = x*y, -1", "Geometry = cylindrical"},
                           cube(3, "0", "1", 12) + Keys{"Velocity = y, -z, x", "Diffusivity = 0.05"}})
    for (const std::string reconstruction : {"auto", "weno5"})
      BOOST_TEST_CONTEXT(keys[keys.size() - 2] << ", " << keys.back() << ", " << reconstruction)
      {
        Solution closed(patch + keys + Keys{"Reconstruction = " + reconstruction});
        const double mass = closed["u_mass"];
        CHECK_NEAR(closed.finish()["u_mass"] / mass, 1, 1e-13);
        BOOST_TEST(closed["u_min"] >= 0);
      }
}

BOOST_AUTO_TEST_CASE(no_cell_peclet_number_makes_wiggles)
{
  // The values are far from 0, so that no bound helps.
  for (const double peclet : {0.5, 2., 5., 20., 1e3, HUGE_VAL})
    BOOST_TEST_CONTEXT("Peclet number " << peclet)
    {
      const Keys flow = cube(1, "0", "1", 100) +
                        Keys{"Velocity = 1", fmt::format("Diffusivity = {}", 0.01 / peclet), "End = 2"};
      Solution pulse(flow + Keys{"Initial value = 2 + (x > 0.2)*(x < 0.5)", "All = periodic"});
      Solution layer(flow + Keys{"Initial value = 2", "x min = dirichlet: 3", "x max = dirichlet: 2"});
      double excess = 0, wiggles = 0;
      for (const double t : {0.003, 0.03, 0.3, 1., 2.})
      {
        for (Solution *run : {&pulse, &layer})
          excess = std::max({excess, 2 - run->advance(t)["u_min"], (*run)["u_max"] - 3});
        for (const Solution *run : {&pulse, &layer})
          wiggles = std::max(wiggles, variation(run->values()) - 2 * ((*run)["u_max"] - (*run)["u_min"]));
      }
      BOOST_TEST(excess < 2e-6);
      BOOST_TEST(wiggles < 2e-6);
    }
}

BOOST_AUTO_TEST_CASE(a_stirred_patch_stays_between_its_values)
{
  Solution stirred(cube(2, "0", "pi", 40) + Keys{"Velocity = sin(x)*cos(y), -cos(x)*sin(y)",
                                                 "Diffusivity = 0", "Initial value = 2 + (x < pi/2)",
                                                 "End = 2", "Tolerance = 1e-5"});
  BOOST_TEST(stirred.finish()["u_min"] > 2 - 3e-5);
  BOOST_TEST(stirred["u_max"] < 3 + 3e-5);
}

BOOST_AUTO_TEST_CASE(jumps_open_into_their_entropy_solutions)
{
  for (const RiemannProblem &problem : riemann_problems())
    for (const std::string reconstruction : {"auto", "weno5", "eno3"})
    {
      const std::string label =
          fmt::format("{} | {} to {} | {}", problem.flux, problem.left, problem.right, reconstruction);
      BOOST_TEST_CONTEXT(label)
      {
        // A wrong wave would put a number of cells amiss that grows with the grid.
        Solution jump(problem.keys(400) + Keys{"Reconstruction = " + reconstruction});
        const double amiss = problem.cells_amiss(jump.finish().values());
        BOOST_TEST_MESSAGE(fmt::format("| {} | {:.2f} |", label, amiss));
        BOOST_TEST(amiss < 2);
        BOOST_TEST(jump["u_min"] > std::min(problem.left, problem.right) - 1e-5);
        BOOST_TEST(jump["u_max"] < std::max(problem.left, problem.right) + 1e-5);
      }
    }
}

BOOST_AUTO_TEST_CASE(a_shock_survives_where_diffusion_degenerates)
{
  // The wave from 1 to 0 has the speed 1/2. Diffusion rounds its upper half, and leaves a jump from 1/2 to 0.
  Solution wave(
      cube(1, "-2", "2", 200) + solved_by("x < t/2 ? 1/(1 + exp((x - t/2)/0.2)) : 0") +
      Keys{"Convective flux = u^2/2", "Nonlinearity = 0.1*max(u - 0.5, 0)", "All = outflow", "End = 2"});
  BOOST_TEST(wave.finish()["u_l1"] < 4e-3);
  BOOST_TEST(wave["u_min"] >= 0);
}

BOOST_AUTO_TEST_CASE(a_reactor_has_the_steady_state_of_danckwerts)
{
  // u'' - u' - 2 u = 0, with u - u' = 1 at the inlet and u' = 0 at the outlet.
  for (const std::string outlet : {"outflow", "neumann: 0", "flux: -u"})
    BOOST_TEST(final_value(cube(1, "0", "1", 32) +
                               Keys{"Velocity = 1", "Reaction = -2*u", "Initial value = 0", "x min = flux: 1",
                                    "x max = " + outlet, "End = 20", "Tolerance = 1e-9",
                                    "Exact solution = (exp(2*x - 3) + 2*exp(-x))/(4 - exp(-3))"},
                           "u_linf") < 7e-9,
               outlet);
}

BOOST_AUTO_TEST_CASE(a_flux_law_gives_the_whole_flux)
{
  for (const std::string diffusivity : {"0.1", "1e-3", "0"})
  {
    Solution filling(cube(2, "0", "1", 20) + Keys{"Velocity = 1, 0.3", "Diffusivity = " + diffusivity,
                                                  "Initial value = 1", "x min = flux: 4*y", "End = 0.25"});
    CHECK_NEAR(filling.finish()["u_mass"], 1.5, 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(without_diffusion_a_law_holds_only_where_the_flow_comes_in)
{
  // The tide brings 1 in from the left as far as x = 1/2, takes it out again, and brings 3 in from the right.
  Solution tide(cube(1, "0", "1", 100) + Keys{"Velocity = cos(t)/2", "Diffusivity = 0", "Initial value = 2",
                                              "x min = dirichlet: 1", "x max = dirichlet: 3", "End = 7*pi/6",
                                              "Probes = 0.1; 0.9"});
  CHECK_NEAR(tide.advance(std::acos(0.))["u_mass"], 1.5, 1e-9);
  CHECK_NEAR(tide["u_probe1"], 1, 1e-8);
  CHECK_NEAR(tide["u_max"], 2, 2e-6);
  CHECK_NEAR(tide.finish()["u_mass"], 2.75, 1e-9);
  CHECK_NEAR(tide["u_probe1"], 2, 1e-7);
  CHECK_NEAR(tide["u_probe2"], 3, 1e-8);
}

BOOST_AUTO_TEST_CASE(a_bell_leaves_through_an_outflow_without_an_echo)
{
  for (const std::string reconstruction : {"auto", "weno5"})
    for (const std::string velocity : {"1", "-1"})
    {
      Solution bell(cube(1, "-1", "1", 100) + solved_by("1 + exp(-40*(x - b*t)^2)") +
                    Keys{"Constants = b = " + velocity, "Velocity = b", "Diffusivity = 0", "All = outflow",
                         "End = 2", "Reconstruction = " + reconstruction});
      BOOST_TEST(bell.advance(1)["u_linf"] < (reconstruction == "auto" ? 2e-4 : 3e-3), reconstruction);
      BOOST_TEST(bell.finish()["u_linf"] < 1e-8, reconstruction);
    }
}

BOOST_AUTO_TEST_CASE(every_integrator_is_right_and_auto_is_near_the_best)
{
  // The cell Peclet numbers are infinite, 5, 0.25 and 0.01.
  for (const auto &[cells, diffusivity] : {std::pair{64, "0"}, {64, "0.02"}, {128, "0.2"}, {640, "1"}})
  {
    std::map<std::string, double> work;
    for (const std::string &integrator : all_integrators)
      BOOST_TEST_CONTEXT(integrator << ", D = " << diffusivity)
      {
        if (cells > 500 && integrator.starts_with("rk"))
          continue;
        Solution wave(drifting_wave(cells, diffusivity) + Keys{"Integrator = " + integrator});
        BOOST_TEST(wave.finish()["u_linf"] < (integrator == "rk1" ? 3e-3 : 1.5e-4));
        work[integrator] = wave.stepper().evaluations();
      }
    // An implicit step costs far more than its evaluations.
    double least = HUGE_VAL;
    for (const auto &[integrator, evaluations] : work)
      if (integrator != "auto" && integrator != "implicit")
        least = std::min(least, evaluations);
    BOOST_TEST_MESSAGE(
        fmt::format("D = {}: auto takes {} evaluations, and the best {}", diffusivity, work["auto"], least));
    BOOST_TEST(work["auto"] < 1.3 * least);
  }
}

BOOST_AUTO_TEST_CASE(a_far_steady_state_of_a_flow_is_cheap)
{
  Solution far(cube(1, "0", "1", 100) + Keys{"Velocity = 1", "Diffusivity = 1e-3", "Initial value = 0",
                                             "x min = dirichlet: 1", "x max = outflow", "Reaction = -u",
                                             "End = 1e6", "Probes = 0.5"});
  while (far.stepper().time() < 1e6 && far.stepper().evaluations() < 500000)
    far.engine->stepper.step(1e6);
  BOOST_TEST(far.stepper().time() == 1e6);
  CHECK_NEAR(far["u_probe1"], std::exp(-1 / (1 + std::sqrt(1.004))), 1e-6);
}

BOOST_AUTO_TEST_CASE(so_is_one_with_a_layer_that_rattles_at_the_limit_of_stability)
{
  Solution far(cube(1, "0", "1", 100) + Keys{"Velocity = 1", "Diffusivity = 1e-3", "Initial value = 0",
                                             "x min = dirichlet: 1", "x max = dirichlet: 0", "End = 1e6",
                                             "Probes = 0.5"});
  while (far.stepper().time() < 1e6 && far.stepper().evaluations() < 500000)
    far.engine->stepper.step(1e6);
  BOOST_TEST(far.stepper().time() == 1e6);
  CHECK_NEAR(far["u_probe1"], 1, 1e-6);
}

BOOST_AUTO_TEST_CASE(a_plume_comes_to_rest_far_within_the_tolerance)
{
  Solution plume(cube(2, "0", "1", 24) + Keys{"Velocity = 1, 0.5", "Diffusivity = 1e-3", "Initial value = 0",
                                              "All = dirichlet: 0", "x min = dirichlet: 1", "End = 6"});
  const std::vector<double> before = plume.advance(5.9).values();
  BOOST_TEST(distance(before, plume.finish().values()) < 1e-9);
}

BOOST_AUTO_TEST_CASE(every_integrator_carries_a_shock_at_a_loose_tolerance)
{
  const RiemannProblem problem = riemann_problems()[3];
  for (const std::string &integrator : all_integrators)
    BOOST_TEST_CONTEXT(integrator)
    {
      Solution jump(problem.keys(200) + Keys{"Integrator = " + integrator, "Tolerance = 1e-3"});
      BOOST_TEST(problem.cells_amiss(jump.finish().values()) < 2);
      BOOST_TEST(variation(jump.values()) < 4.02);
    }
}

BOOST_AUTO_TEST_SUITE_END()
