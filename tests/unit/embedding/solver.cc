// Run on one rank, and on several.
#include "support/checks.h"
#include "support/folder.h"
#include "support/mpi_fixture.h"

#include <relaxrd/internal/grid/deal_ii_versions.h>
#include <relaxrd/solver.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/base/parameter_handler.h>
#include <deal.II/base/time_stepping.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/sundials/arkode.h>

using namespace relaxrd;
using namespace dealii;
using namespace relaxrd::testing;

BOOST_TEST_GLOBAL_FIXTURE(MpiFixture);

namespace
{
using Serial = Vector<double>;

/// The square [0, pi]^2 in 32 x 32 cells, with some components of one unknown a cell.
template <typename Mesh>
struct Host
{
  template <typename... Arguments>
  explicit Host(unsigned int n_components, Arguments... arguments)
    : mesh(arguments...), element(FE_DGQ<2>(0), n_components)
  {
    GridGenerator::subdivided_hyper_cube(mesh, 2, 0, numbers::PI, true);
    mesh.refine_global(4);
    dofs.distribute_dofs(element);
  }

  /// Calls f(index, value of the expression) for this rank's unknowns.
  template <typename F>
  void visit(const std::string &expression, const F &f) const
  {
    const FunctionParser<2> function(expression);
    std::vector<types::global_dof_index> indices(element.n_components());
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        cell->get_dof_indices(indices);
        for (unsigned int c = 0; c < indices.size(); ++c)
          f(indices[c], function.value(cell->center(), c));
      }
  }

  template <typename VectorType = Serial>
  VectorType vector(const std::string &expression) const
  {
    VectorType u;
    if constexpr (std::is_same_v<VectorType, Serial>)
      u.reinit(dofs.n_dofs());
    else
      u.reinit(dofs.locally_owned_dofs(), relaxrd::internal::communicator_of(mesh));
    visit(expression, [&](auto index, double value) { u(index) = value; });
    u.compress(VectorOperation::insert);
    return u;
  }

  template <typename VectorType>
  double error(const VectorType &u, const std::string &expression) const
  {
    double largest = 0;
    visit(expression,
          [&](auto index, double value) { largest = std::max(largest, std::abs(u(index) - value)); });
    return Utilities::MPI::max(largest, relaxrd::internal::communicator_of(mesh));
  }

  Mesh mesh;
  FESystem<2> element;
  DoFHandler<2> dofs{mesh};
};

using SerialHost = Host<Triangulation<2>>;

template <typename VectorType, typename Mesh>
void check_decay(const Host<Mesh> &host, Integrator integrator = Integrator::automatic)
{
  Problem problem;
  problem.stepping.integrator = integrator;
  Solver<2> solver(host.dofs, problem, 1);
  auto u = host.template vector<VectorType>("x; 1 + cos(x)*cos(2*y)");
  solver.advance(u, 0, 0.1);
  BOOST_TEST(host.error(u, "x; 1 + exp(-0.5)*cos(x)*cos(2*y)") < 1e-4);
}

Problem logistic()
{
  Problem problem;
  problem.species[0].nonlinearity = "u^2/2";
  problem.species[0].reaction = "u*(1 - u)";
  return problem;
}
} // namespace

BOOST_AUTO_TEST_CASE(every_kind_of_mesh_and_vector_serves)
{
  using Shared = parallel::shared::Triangulation<2>;
  const Host<parallel::distributed::Triangulation<2>> distributed(2, MPI_COMM_WORLD);
  const Host<Shared> shared(2, MPI_COMM_WORLD, Triangulation<2>::none, false, Shared::partition_zorder);
  check_decay<Serial>(SerialHost(2));
  check_decay<Serial>(shared);
  check_decay<TrilinosWrappers::MPI::Vector>(shared);
  check_decay<TrilinosWrappers::MPI::Vector>(distributed, Integrator::implicit);
  check_decay<LinearAlgebra::distributed::Vector<double>>(distributed);
}

BOOST_AUTO_TEST_CASE(callables_do_what_expressions_do)
{
  const SerialHost host(2);
  Problem written, coded;
  written.species = {{"u", "1 + x/4", "u^2", "-50*u*v", {}, {}, {}},
                     {"v", 0, {}, "u - v + t*x*y", {}, {}, {}}};
  written.species[0].boundary[0] = {BoundaryKind::flux, "1 - u^2"};
  written.stepping = {Integrator::imex, 0.01};
  // With these bounds the reaction of u is plainly a sink, and the limiter is as strict as for a callable.
  for (auto &species : written.species)
    species.lower_bound = {Bound::Kind::automatic};
  coded = written;
  coded.species[0].diffusivity = [](const Site &at) { return 1 + at.x / 4; };
  coded.species[0].nonlinearity = [](auto u) { return u * u; };
  coded.species[0].reaction = [](const auto &u, const Site &) { return -50.0 * u[0] * u[1]; };
  coded.species[1].reaction = [](const auto &u, const Site &at) { return u[0] - u[1] + at.t * at.x * at.y; };
  coded.species[0].boundary[0].datum = [](const auto &u) { return 1.0 - u * u; };

  Serial u = host.vector("1 + cos(y)/2; 1"), v = u;
  Solver<2> first(host.dofs, written), second(host.dofs, coded);
  CHECK_NEAR(first.spectral_radius(0, u), second.spectral_radius(0, v), 1e-9);
  first.advance(u, 0, 0.05);
  second.advance(v, 0, 0.05);
  BOOST_TEST(host.error(u, "1 + cos(y)/2; 1") > 0.5);
  BOOST_TEST((u -= v).linfty_norm() < 1e-9);
}

BOOST_AUTO_TEST_CASE(fronts_are_tracked_from_call_to_call)
{
  const Host<parallel::distributed::Triangulation<2>> host(1, MPI_COMM_WORLD);
  using Distributed = LinearAlgebra::distributed::Vector<double>;
  Problem problem;
  problem.species[0].nonlinearity = [](auto u) { return u * u / 2.0; };
  problem.scheme.fronts = Fronts::tracked;
  Solver<2> solver(host.dofs, problem);
  auto u = host.vector<Distributed>("max(0, 1 - (x^2 + y^2)/4)");
  for (int call = 0; call < 20; ++call)
    solver.advance(u, 0.05 * call, 0.05);
  BOOST_TEST(host.error(u, "max(0, 1 - (x^2 + y^2)/(4*sqrt(3)))/sqrt(3)") < 1e-5);

  auto rate = u;
  CHECK_CONTAINS(message_of<InputError>([&] { solver.rate(1, u, rate); }), "Tracked fronts");
}

BOOST_AUTO_TEST_CASE(the_host_may_change_everything_between_calls)
{
  const Host<parallel::distributed::Triangulation<2>> host(1, MPI_COMM_WORLD);
  using Distributed = LinearAlgebra::distributed::Vector<double>;
  Problem problem;
  problem.fields = {"k", "source"};
  problem.species[0].diffusivity = "k";
  problem.species[0].reaction = "source";
  Solver<2> solver(host.dofs, problem);
  auto u = host.vector<Distributed>("cos(x)");
  CHECK_CONTAINS(message_of<InputError>([&] { solver.advance(u, 0, 1); }), "'k' has no values");

  solver.set_field("k", Functions::ConstantFunction<2>(2));
  solver.set_field("source", Functions::ZeroFunction<2>());
  solver.advance(u, 0, 0.25);
  BOOST_TEST(host.error(u, "exp(-0.5)*cos(x)") < 1e-4);

  u = host.vector<Distributed>("1e-12*cos(y)");
  solver.set_field("k", Functions::ConstantFunction<2>(1));
  solver.set_field("source", host.dofs, host.vector<Distributed>("1e-12*(cos(y) + 1)"));
  solver.advance(u, 0.25, 1);
  BOOST_TEST(host.error(u, "1e-12*(cos(y) + 1)") < 1e-16);
}

BOOST_AUTO_TEST_CASE(our_keys_live_in_a_subsection_of_the_hosts_handler)
{
  ParameterHandler handler;
  handler.enter_subsection("Biology");
  declare_parameters(handler);
  handler.leave_subsection();
  handler.parse_input_from_string(
      "subsection Biology\nsubsection Equation\nset Constants = r = 2\nset Reaction = r*u\nend\n"
      "subsection Time\nset Step = h/100\nend\nend");
  handler.enter_subsection("Biology");

  const SerialHost host(1);
  Solver<2> solver(host.dofs, parse_parameters(handler, 2, 0.1));
  Serial u = host.vector("cos(x)");
  solver.advance(u, 0, 0.1);
  BOOST_TEST(host.error(u, "exp(0.1)*cos(x)") < 1e-8);
  BOOST_TEST(solver.statistics().steps == 100);
}

BOOST_AUTO_TEST_CASE(the_operator_serves_other_integrators)
{
  const SerialHost host(1);
  Solver<2> solver(host.dofs, logistic());
  const Serial start = host.vector("1 + cos(x)*cos(y)/2");
  Serial ours = start, by_runge_kutta = start, by_arkode = start;
  solver.advance(ours, 0, 0.2);

  const int steps = std::ceil(0.2 * solver.spectral_radius(0, start) / 2);
  TimeStepping::ExplicitRungeKutta<Serial> runge_kutta(TimeStepping::RK_CLASSIC_FOURTH_ORDER);
  const auto rate = [&](double t, const Serial &u) {
    Serial result(u.size());
    solver.rate(t, u, result);
    return result;
  };
  for (int k = 0; k < steps; ++k)
    runge_kutta.evolve_one_time_step(rate, 0.2 * k / steps, 0.2 / steps, by_runge_kutta);

  SUNDIALS::ARKode<Serial> arkode(SUNDIALS::ARKode<Serial>::AdditionalData(0, 0.2, 1e-4, 0.2, 1e-9));
  arkode.explicit_function = [&](double t, const Serial &u, Serial &result) {
    solver.rate(t, u, result);
    return 0;
  };
  arkode.solve_ode(by_arkode);

  BOOST_TEST((by_runge_kutta -= ours).linfty_norm() < 5e-5);
  BOOST_TEST((by_arkode -= ours).linfty_norm() < 5e-5);
}

BOOST_AUTO_TEST_CASE(a_failure_on_one_rank_reaches_all_and_leaves_the_vector_alone)
{
  const Host<parallel::distributed::Triangulation<2>> host(1, MPI_COMM_WORLD);
  Problem problem;
  problem.species[0].reaction = [](const Site &at) {
    return at.t > 0.5 && at.y > 3 ? throw std::range_error("off the table") : 1.0;
  };
  Solver<2> solver(host.dofs, problem);
  auto u = host.vector<TrilinosWrappers::MPI::Vector>("2");
  CHECK_CONTAINS(message_of<RunError>([&] { solver.advance(u, 0, 1); }), "off the table");
  BOOST_TEST(host.error(u, "2") == 0);
}

BOOST_AUTO_TEST_CASE(a_callables_pulse_is_seen_through_break_times_or_a_longest_step)
{
  const Host<Triangulation<2>> host(1);
  const auto error = [&](const Formula &pulse, const StepOptions &stepping) {
    Problem problem;
    problem.species[0].reaction = pulse;
    problem.stepping = stepping;
    Solver<2> solver(host.dofs, problem);
    auto u = host.vector("1");
    solver.advance(u, 0, 10);
    return host.error(u, "2");
  };
  BOOST_TEST(error([](const Site &at) { return at.t > 3.3 && at.t <= 3.31 ? 100 : 0; },
                   {.step = {}, .break_times = {3.31, 3.3}}) < 1e-10);
  BOOST_TEST(error([](const Site &at) { return 20 * std::exp(-400 * numbers::PI * std::pow(at.t - 3.3, 2)); },
                   {.step = {}, .longest_step = 0.05}) < 1e-4);
  BOOST_TEST(error("100*(t > 3.3 && t < 3.31)", {}) < 1e-10);
  CHECK_CONTAINS(message_of<InputError>([&] { error(0, {.step = {}, .longest_step = 0}); }), "longest step");
}

BOOST_AUTO_TEST_CASE(a_callable_sink_that_jumps_does_not_crawl)
{
  const Host<Triangulation<2>> host(1);
  Problem problem;
  problem.species[0].reaction = [](auto u) { return decltype(u)(u > 0.0 ? -1.0 : 0.0); };
  Solver<2> solver(host.dofs, problem);
  auto u = host.vector("x < 1 ? 1 - x : 0");
  solver.advance(u, 0, 2);
  BOOST_TEST(host.error(u, "0") == 0);
  BOOST_TEST(solver.statistics().evaluations < 10000);
}

BOOST_AUTO_TEST_CASE(a_hosts_field_or_a_callable_flux_carries_a_wave)
{
  const Host<parallel::distributed::Triangulation<2>> host(1, MPI_COMM_WORLD);
  Problem by_field;
  by_field.fields = {"wind"};
  by_field.species[0].diffusivity = "diag(0.1, 0.2)";
  by_field.species[0].boundary.fill({BoundaryKind::periodic});
  Problem by_flux = by_field;
  by_field.species[0].velocity = {"wind", 0};
  by_flux.species[0].convective_flux = {[](const auto &u, const Site &at) { return at.fields[0] * u[0]; }, 0};
  by_flux.species[0].diffusivity = 1;
  by_flux.species[0].diffusivities = {[](const auto &u, const Site &at) { return 0.0 * u[0] + 0.4 * at.t; },
                                      0.2};

  for (const Problem &problem : {by_field, by_flux})
  {
    Solver<2> solver(host.dofs, problem);
    solver.set_field("wind", Functions::ConstantFunction<2>(1.5));
    auto u = host.vector<TrilinosWrappers::MPI::Vector>("sin(2*x)*cos(2*y)");
    solver.advance(u, 0, 0.5);
    BOOST_TEST(host.error(u, "exp(-0.6)*sin(2*(x - 0.75))*cos(2*y)") < 2e-4);
  }
}

BOOST_AUTO_TEST_CASE(a_capacity_slows_diffusion_and_a_callable_reaction_alike)
{
  const SerialHost host(1);
  Problem problem;
  problem.species[0].capacity = 4;
  problem.species[0].reaction = [](auto u) { return 3.0 * u; };
  Solver<2> solver(host.dofs, problem);
  Serial u = host.vector("cos(x)");
  solver.advance(u, 0, 1);
  BOOST_TEST(host.error(u, "exp(0.5)*cos(x)") < 1e-4);
}

// The two laws agree with the solution only where each is meant to hold.
BOOST_AUTO_TEST_CASE(two_laws_share_a_face)
{
  const SerialHost host(1);
  Problem problem;
  problem.species[0].boundary[0] = {BoundaryKind::dirichlet,
                                    "y < 2 ? 1 : 9",
                                    [](const Site &at) { return at.y < numbers::PI / 2; },
                                    {{BoundaryKind::neumann, "y > 1 ? -1 : 9"}}};
  problem.species[0].boundary[1] = {BoundaryKind::dirichlet, "1 + x"};
  Solver<2> solver(host.dofs, problem);
  Serial u = host.vector("1");
  solver.advance(u, 0, 60);
  BOOST_TEST(host.error(u, "1 + x") < 1e-4);
}

BOOST_AUTO_TEST_CASE(tables_maps_and_definitions_come_from_the_problem_or_its_keys)
{
  const Folder folder;
  const std::string ground = folder.write("ground.csv", "x,y,k\n0,0,0\n4,0,4\n0,4,0\n4,4,4\n"),
                    rain = folder.write("rain.csv", "t,mm\n5,0\n5.01,100\n5.02,0\n");
  Problem coded;
  coded.maps = {{"ground", ground}};
  coded.tables = {{"rain", {{5, 0}, {5.01, 100}, {5.02, 0}}}};
  coded.definitions = {{"wet", "ground*rain(t)"}};
  coded.species[0].diffusivity = 0;
  coded.species[0].capacity = 2;
  coded.species[0].reaction = "wet";

  ParameterHandler handler;
  declare_parameters(handler);
  handler.parse_input_from_string("subsection Equation\nset Maps = ground = file: " + ground +
                                  "\nset Tables = rain = file: " + rain +
                                  "\nset Definitions = wet = ground*rain(t)\nset Diffusivity = diag(0, 0)\n"
                                  "set Capacity = 2\nset Reaction = wet\nend");
  const SerialHost host(1);
  for (const Problem &problem : {coded, parse_parameters(handler, 2, 0.1)})
  {
    Solver<2> solver(host.dofs, problem);
    Serial u = host.vector("1");
    solver.advance(u, 0, 10);
    BOOST_TEST(host.error(u, "1 + x/2") < 1e-8);
  }
}

BOOST_AUTO_TEST_CASE(unfit_terms_are_refused_by_name)
{
  const SerialHost host(1);
  const auto refusal = [&](const std::function<void(Species &)> &change) {
    Problem problem;
    change(problem.species[0]);
    return message_of<InputError>([&] { const Solver<2> refused(host.dofs, problem); });
  };
  CHECK_CONTAINS(refusal([](Species &s) { s.velocity = {1, 2, 3}; }), "Velocity of u: there are 3");
  CHECK_CONTAINS(refusal([](Species &s) { s.diffusivities = {1}; }), "Diffusivity of u: there is 1");
  CHECK_CONTAINS(refusal([](Species &s) { s.capacity = [](auto u) { return u; }; }), "Capacity of u");
  CHECK_CONTAINS(refusal([](Species &s) { s.drift_mobility = "u^2"; }), "without a drift potential");
  CHECK_CONTAINS(refusal([](Species &s) { s.boundary[1].kind = static_cast<BoundaryKind>(9); }),
                 "no BoundaryKind");
  CHECK_CONTAINS(refusal([](Species &s) { s.boundary[1].elsewhere.emplace_back(); }), "without a condition");
  CHECK_CONTAINS(refusal([](Species &s) {
                   s.boundary[1] = {BoundaryKind::periodic, 0, "y < 1"};
                 }),
                 "whole face");
  CHECK_CONTAINS(refusal([](Species &s) {
                   s.boundary[1] = {BoundaryKind::dirichlet, [](auto u) { return u; }};
                 }),
                 "x max of u: this formula cannot depend on the species");
}
