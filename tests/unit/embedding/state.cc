// What a solver keeps between calls, over a change of mesh and in a checkpoint. Run on one rank, and on
// several.
#include "fe_host.h"

#include <boost/archive/text_iarchive.hpp>
#include <boost/archive/text_oarchive.hpp>

#include <fstream>

using namespace relaxrd;
using namespace dealii;
using namespace relaxrd::testing;

namespace
{
const std::string bump = "max(0, 1 - 9*((x - 0.4)^2 + (y - 0.3)^2))";

Problem fisher()
{
  Problem problem;
  problem.species[0].diffusivity = 0.01;
  problem.species[0].reaction = "5*u*(1 - u)";
  problem.stepping.tolerance = 1e-9;
  return problem;
}

/// Of second order in time, with a wave for each cosine.
Problem telegraph()
{
  Problem problem;
  problem.scheme.relaxation_time = 0.05;
  problem.stepping.tolerance = 1e-7;
  return problem;
}

Values advanced(const FeHost<2> &host, const Problem &problem, Values u, double t, double dt)
{
  host.solver(problem).advance(u, t, dt);
  return u;
}

std::string saved(const Solver<2> &solver)
{
  std::ostringstream out;
  solver.save(out);
  return out.str();
}

void load(Solver<2> &solver, const std::string &bytes)
{
  std::istringstream in(bytes);
  solver.load(in);
}
} // namespace

BOOST_AUTO_TEST_SUITE(state)

BOOST_AUTO_TEST_CASE(a_thousand_short_calls_give_what_one_long_call_gives)
{
  for (const auto make : {unit_box<2>, unit_ball<2>})
  {
    FeHost<2> host(make, make == unit_box<2> ? 4 : 2, FE_Q<2>(1));
    host.adapt("x > 0.5");
    Solver<2> solver = host.solver(fisher());
    Values u = host.values(bump);
    for (int k = 0; k < 1000; ++k)
      solver.advance(u, k * 2e-5, 2e-5);
    BOOST_TEST(host.distance(u, advanced(host, fisher(), host.values(bump), 0, 0.02)) < 1e-5);
    BOOST_TEST(host.error(u, bump) > 0.02);
  }
}

BOOST_AUTO_TEST_CASE(a_call_of_no_length_leaves_rough_values_alone)
{
  FeHost<2> host(l_shape<2>, 2, FE_Q<2>(2));
  host.adapt("x > 0.3");
  Solver<2> solver = host.solver(fisher());
  for (const std::string rough :
       {"sin(99*x*y + 31*x) > 0", "1 + sin(77*x - 131*y^2)", "x^2 + y^2 < 0.01 ? -1e-3 : 1"})
  {
    Values u = host.values(rough);
    solver.advance(u, 0, 0);
    BOOST_TEST(host.error(u, rough) == 0);
    solver.advance(u, 0, 1e-12);
    BOOST_TEST(host.error(u, rough) < 1e-10);
  }
}

// Going there and back would add a diffusivity of h^2 / (4 dt), which is 50 times the true one.
BOOST_AUTO_TEST_CASE(a_host_that_changes_a_little_at_each_call_gets_no_blur)
{
  const FeHost<2> host(unit_box<2>, 5, FE_Q<2>(1));
  Problem problem;
  problem.species[0].diffusivity = 0.01;
  Solver<2> solver = host.solver(problem);
  Values u = host.values("cos(pi*x)*cos(pi*y)");
  for (int k = 0; k < 1000; ++k)
  {
    solver.advance(u, k * 5e-4, 5e-4);
    u *= std::exp(-5e-4);
  }
  BOOST_TEST(host.error(u, "exp(-0.5 - 0.01*pi^2)*cos(pi*x)*cos(pi*y)") < 2e-3);
}

BOOST_AUTO_TEST_CASE(what_the_host_scales_down_leaves_no_trace)
{
  const FeHost<2> host(unit_ball<2>, 2, FE_Q<2>(1));
  Problem problem;
  problem.species[0].diffusivity = 1e-3;
  problem.stepping = {Integrator::rk2, 1e-3};
  Solver<2> solver = host.solver(problem);
  Values u = host.values("exp(-9*x^2 - 9*y^2)");
  const Values unscaled = advanced(host, problem, u, 0, 0.1);
  for (int k = 0; k < 100; ++k)
  {
    solver.advance(u, k * 1e-3, 1e-3);
    u *= 0.9;
  }
  u /= std::pow(0.9, 100);
  BOOST_TEST(host.distance(u, unscaled) < 1e-3);
}

BOOST_AUTO_TEST_CASE(a_step_that_the_host_repeats_begins_as_it_did)
{
  for (Problem problem : {fisher(), telegraph()})
  {
    const FeHost<2> host(unit_box<2>, 4, FE_Q<2>(1));
    problem.stepping.step = 5e-4;
    Solver<2> iterating = host.solver(problem), plain = host.solver(problem);
    Values u = host.values(bump), v = u;
    for (int k = 0; k < 4; ++k)
    {
      const Values old = u;
      for (const double dt : {0.03, 0.02, 0.01})
        iterating.advance(u = old, k * 0.01, dt);
      plain.advance(v, k * 0.01, 0.01);
      for (Values *values : {&u, &v})
        values->add(k % 2 * 0.01);
    }
    BOOST_TEST(host.distance(u, v) < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(what_the_host_overwrites_leaves_no_trace)
{
  const FeHost<2> host(unit_box<2>, 5, FE_Q<2>(1));
  Problem problem = fisher();
  problem.species[0].diffusivity = 1e-5;
  Solver<2> solver = host.solver(problem);
  Values u = host.values(bump);
  solver.advance(u, 0, 0.5);

  u.scale(host.values("x < 0.3"));
  solver.advance(u, 0.5, 2);
  BOOST_TEST(u.linfty_norm() > 0.99);
  u.scale(host.values("x > 0.55"));
  BOOST_TEST(u.linfty_norm() < 1e-9);

  u = host.values("0.5");
  solver.advance(u, 0, 0.2);
  BOOST_TEST(host.error(u, "1/(1 + exp(-1))") < 1e-6);
}

BOOST_AUTO_TEST_CASE(an_unstable_state_at_rest_keeps_every_bit)
{
  FeHost<2> host(unit_ball<2>, 1, FE_Q<2>(3));
  Problem problem;
  problem.species[0].reaction = "u*(1 - u)*(u - 0.3)";
  BOOST_TEST(host.error(advanced(host, problem, host.values("0.3"), 0, 1), "0.3") == 0);
}

BOOST_AUTO_TEST_CASE(the_bounds_hold_at_the_nodes)
{
  const FeHost<2> host(unit_box<2>, 3, FE_Q<2>(2));
  Problem problem;
  problem.species[0].nonlinearity = "u^2";
  problem.species[0].upper_bound = {Bound::Kind::fixed, 1};
  const Values u = advanced(host, problem, host.values("abs(x - 0.5) < 0.3"), 0, 1e-3);
  BOOST_TEST(std::all_of(u.begin(), u.end(), [](double value) { return value >= 0 && value <= 1; }));
  CHECK_CONTAINS(
      message_of<InputError>([&] { advanced(host, problem, host.values("x + y < 0.01 ? 1.5 : 0"), 0, 1); }),
      "Upper bound of u is 1, but the host's values reach 1.5");
}

BOOST_AUTO_TEST_CASE(failures_and_the_operator_leave_the_state_alone)
{
  const FeHost<2> host(unit_box<2>, 4, FE_Q<2>(1));
  Problem problem;
  problem.species[0].diffusivity = 0.01;
  problem.species[0].reaction = "sqrt(1 - t)";
  problem.stepping = {Integrator::rk2, 0.01};
  Solver<2> solver = host.solver(problem);
  Values u = host.values(bump), other = host.values("x"), rate = u;
  solver.advance(u, 0, 0.05);

  CHECK_CONTAINS(message_of<RunError>([&] { solver.advance(other, 0.9, 1); }), "Reaction");
  BOOST_TEST(host.error(other, "x") == 0);
  solver.rate(0, other, rate);
  other = host.values("x > 0.9 & y > 0.99 ? sqrt(-1) : 1");
  CHECK_CONTAINS(message_of<InputError>([&] { solver.advance(other, 0, 1); }), "not finite for u at x = ");

  solver.advance(u, 0.05, 0.05);
  BOOST_TEST(host.distance(u, advanced(host, problem, host.values(bump), 0, 0.1)) < 1e-12);
}

BOOST_AUTO_TEST_CASE(with_a_relaxation_time_the_fluxes_follow_the_host)
{
  for (const int degree : {0, 2})
  {
    const FeHost<2> host(unit_box<2>, degree == 0 ? 4 : 3, FE_DGQ<2>(degree));
    Solver<2> solver = host.solver(telegraph());
    Values u = host.values("cos(pi*x)");
    solver.advance(u, 0, 0.05);
    solver.advance(u, 0.05, 0.05);
    BOOST_TEST(host.distance(u, advanced(host, telegraph(), host.values("cos(pi*x)"), 0, 0.1)) < 1e-5);

    // The equation is linear, so what the host adds goes on as it would from a start of its own.
    u += host.values("cos(pi*y)/20");
    solver.advance(u, 0.1, 0.05);
    u -= advanced(host, telegraph(), host.values("cos(pi*y)/20"), 0, 0.05);
    BOOST_TEST(host.distance(u, advanced(host, telegraph(), host.values("cos(pi*x)"), 0, 0.15)) < 1e-5);

    u = host.values("cos(pi*y)");
    solver.advance(u, 0.15, 0.05);
    BOOST_TEST(host.distance(u, advanced(host, telegraph(), host.values("cos(pi*y)"), 0, 0.05)) < 1e-5);
  }
}

BOOST_AUTO_TEST_CASE(remeshing_under_the_same_grid_loses_nothing)
{
  for (Problem problem : {fisher(), telegraph()})
  {
    FeHost<2> host(problem.scheme.relaxation_time > 0 ? unit_box<2> : l_shape<2>, 3, FE_Q<2>(1));
    problem.spacing = 1.0 / 16;
    problem.stepping.step = 5e-4;
    Solver<2> solver = host.solver(problem);
    Values u = host.values("1 + cos(pi*x)*y/2");
    solver.advance(u, 0, 0.05);
    for (const std::string where : {"x < 0.5 ? 1 : 0", "-1", "1"})
    {
      solver.prepare_for_coarsening_and_refinement(u);
      host.adapt(where);
      u.reinit(host.zeros());
      solver.interpolate(u);
      BOOST_TEST(host.distance(u, host.constrained(u)) < 1e-14);
    }
    BOOST_TEST(solver.statistics().steps == 100);

    // The other solver comes to the same mesh only at the end.
    FeHost<2> calm(problem.scheme.relaxation_time > 0 ? unit_box<2> : l_shape<2>, 3, FE_Q<2>(1));
    Solver<2> other = calm.solver(problem);
    Values v = calm.values("1 + cos(pi*x)*y/2");
    solver.advance(u, 0.05, 0.05);
    other.advance(v, 0, 0.1);
    other.prepare_for_coarsening_and_refinement(v);
    for (const std::string where : {"x < 0.5 ? 1 : 0", "-1", "1"})
      calm.adapt(where);
    v.reinit(calm.zeros());
    other.interpolate(v);
    BOOST_TEST(host.distance(u, v) < 1e-10);
  }
}

// Diffusion ends with the mean, which shows the mass on the grid.
BOOST_AUTO_TEST_CASE(a_new_grid_keeps_the_mass_the_fields_and_the_hosts_last_change)
{
  FeHost<2> host(l_shape<2>, 2, FE_DGQ<2>(0));
  Problem problem;
  problem.fields = {"D"};
  problem.species[0].diffusivity = "D";
  Solver<2> solver = host.solver(problem);
  solver.set_field("D", FunctionParser<2>("2 + x"));
  Values u = host.values("x < -0.5");
  solver.advance(u, 0, 0.01);
  u.add(0.1);
  for (const std::string where : {"x < 0", "y < -0.5", "-1"})
  {
    solver.prepare_for_coarsening_and_refinement(u);
    host.adapt(where);
    u.reinit(host.zeros());
    CHECK_CONTAINS(message_of<InputError>([&] { solver.advance(u, 0, 1); }), "have changed");
    solver.interpolate(u);
  }
  CHECK_CONTAINS(message_of<InputError>([&] { solver.interpolate(u); }), "needs a call of prepare");
  solver.advance(u, 0.01, 30);
  BOOST_TEST(host.error(u, "0.1 + 1/3") < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_constant_stays_one_as_a_polygon_becomes_a_disc)
{
  FeHost<2> host(unit_ball<2>, 0, FE_Q<2>(1));
  Problem problem;
  problem.spacing = 0.02;
  Solver<2> solver = host.solver(problem);
  Values u = host.values("0.7");
  solver.prepare_for_coarsening_and_refinement(u);
  host.adapt("1");
  u.reinit(host.zeros());
  solver.interpolate(u);
  BOOST_TEST(host.error(u, "0.7") == 0);
}

BOOST_AUTO_TEST_CASE(a_restart_goes_on_as_if_it_had_never_stopped)
{
  for (const Problem &problem : {fisher(), telegraph()})
  {
    FeHost<2> host(problem.scheme.relaxation_time > 0 ? unit_box<2> : l_shape<2>, 3, FE_Q<2>(1));
    host.adapt("y < 0.3");
    Solver<2> first = host.solver(problem), second = host.solver(problem);
    Values u = host.values(bump);
    first.advance(u, 0, 0.7);
    std::stringstream file;
    boost::archive::text_oarchive(file) << first;
    boost::archive::text_iarchive(file) >> second;
    BOOST_TEST(saved(second) == saved(first));

    Values v = u;
    first.advance(u, 0.7, 0.02);
    second.advance(v, 0.7, 0.02);
    BOOST_TEST(host.distance(u, v) < 1e-14);
    BOOST_TEST(first.statistics().steps == second.statistics().steps);
  }
}

// The files are of one rank's solver after a call from 0 to 0.1. The mesh is far coarser than the grid, so a
// solver that has only u ends elsewhere.
BOOST_AUTO_TEST_CASE(a_state_of_each_format_opens_on_any_number_of_ranks)
{
  const FeHost<2> host(unit_box<2>, 1, FE_Q<2>(1));
  Problem problem;
  problem.species[0].diffusivity = 0.1;
  problem.species[0].reaction = "cos(4*pi*x)*5 + y";
  problem.spacing = 1.0 / 20;
  Solver<2> first = host.solver(problem), second = host.solver(problem);
  Values u = host.values("2 + x*y");
  first.advance(u, 0, 0.1);

  const Values start = u;
  first.advance(u, 0.1, 0.05);
  BOOST_TEST(host.distance(u, advanced(host, problem, start, 0.1, 0.05)) > 0.03);
  for (const char *name : {"solver-state-v1.bin", "solver-state-v2.bin"})
  {
    std::ifstream file(std::string(RELAXRD_SOURCE_DIR "/tests/data/") + name, std::ios::binary);
    second.load(file);
    Values v = start;
    second.advance(v, 0.1, 0.05);
    BOOST_TEST(host.distance(u, v) < 1e-4);
  }
}

// That grid was as coarse as the strip is thin, and is now refined. The state is 2 everywhere.
BOOST_AUTO_TEST_CASE(a_state_of_format_1_opens_on_a_thin_domain)
{
  const FeHost<2> host(
      [](auto &mesh) {
        GridGenerator::subdivided_hyper_rectangle(mesh, {8, 1}, Point<2>(), Point<2>(1, 0.02));
        GridTools::rotate(0.5, mesh);
      },
      0, FE_Q<2>(1));
  Solver<2> solver = host.solver(Problem());
  std::ifstream file(RELAXRD_SOURCE_DIR "/tests/data/solver-state-v1-thin.bin", std::ios::binary);
  solver.load(file);
  BOOST_TEST(solver.statistics().steps > 0);
  Values u = host.values("2");
  solver.advance(u, 0.1, 0.1);
  BOOST_TEST(host.error(u, "2") < 1e-12);
}

BOOST_AUTO_TEST_CASE(a_damaged_or_foreign_state_is_refused)
{
  const FeHost<2> host(unit_box<2>, 3, FE_Q<2>(1));
  Solver<2> solver = host.solver(fisher());
  Values u = host.values(bump);
  solver.advance(u, 0, 0.01);
  const std::string good = Utilities::MPI::broadcast(MPI_COMM_WORLD, saved(solver));
  const auto refusal = [&](const std::string &bytes) {
    return message_of<InputError>([&] { load(solver, bytes); });
  };

  CHECK_CONTAINS(refusal(""), "not the saved state");
  for (std::size_t k = 0; k < good.size(); k += k < 64 ? 1 : 37)
  {
    std::string flipped = good;
    flipped[k] ^= 4;
    BOOST_TEST(!refusal(flipped).empty());
    BOOST_TEST(!refusal(good.substr(0, k)).empty());
  }
  CHECK_CONTAINS(refusal(std::string(good).replace(16, 1, "\3")), "format 3");
  BOOST_TEST(Utilities::MPI::broadcast(MPI_COMM_WORLD, saved(solver)) == good);

  Problem other;
  other.species[0].name = "v";
  CHECK_CONTAINS(refusal(saved(host.solver(other))), "is of the species v on");
  CHECK_CONTAINS(refusal(saved(FeHost<2>(unit_box<2>, 2, FE_Q<2>(1)).solver(fisher()))), "4 x 4 cells");
  const auto larger = [](Triangulation<2> &mesh) { GridGenerator::hyper_cube(mesh, 0, 2); };
  CHECK_CONTAINS(refusal(saved(FeHost<2>(larger, 3, FE_Q<2>(1)).solver(fisher()))), "ends at x = 2");
}

BOOST_AUTO_TEST_SUITE_END()
