// What a host does between calls: to its values, its numbering and its mesh. Run on one rank, and on several.
#include "fe_host.h"
#include "support/dice.h"

#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/fe/mapping_q_eulerian.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/petsc_block_vector.h>
#ifndef RELAXRD_NO_EPETRA
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#endif

#include <fmt/core.h>

using namespace relaxrd;
using namespace dealii;
using namespace relaxrd::testing;

namespace
{
/// 1 at the nodes that are nearest to a place, and 0 at all others.
template <int dim>
Values dose_near(const FeHost<dim> &host, double x, double y)
{
  const std::string nearness =
      fmt::format("1/(1 + (x - {})^2 + (y - {})^2{})", x, y, dim == 3 ? " + z^2" : "");
  return host.values(fmt::format("{} > {}", nearness, host.values(nearness).linfty_norm() - 1e-12));
}

/// By how much the level in the end misses what the host has added at some nodes.
template <int dim>
double loss_of_doses(const FeHost<dim> &host, const Problem &problem,
                     const std::vector<double> &capacities = {1})
{
  Dice dice(host.dofs.n_dofs());
  Solver<dim> solver = host.solver(problem);
  Values u = host.values("0");
  double added = 0;
  for (int k = 0; k < 8; ++k)
  {
    Values dose = dose_near(host, dice.between(-0.1, 1), dice.between(-0.1, 1));
    dose *= std::pow(0.3, k % 4);
    added += host.integral(dose, capacities);
    solver.advance(u += dose, 1e-3 * k, 1e-3);
  }
  solver.advance(u, 8e-3, 30);
  return std::abs(host.integral(u, capacities) / added - 1);
}

FeHost<2> &&refined(FeHost<2> &&host, const std::string &where)
{
  host.adapt(where);
  return std::move(host);
}

/// Of Euler's method on rate(), from a step.
Values smoothed(const FeHost<2> &host, const Problem &problem, const std::string &start, double end)
{
  Solver<2> solver = host.solver(problem);
  Values u = host.values(start), rate = u;
  const int steps = std::ceil(end * solver.spectral_radius(0, u) / 1.9);
  for (int k = 0; k < steps; ++k)
  {
    solver.rate(0, u, rate);
    u.add(end / steps, rate);
  }
  return u;
}
} // namespace

BOOST_AUTO_TEST_SUITE(changes)

BOOST_AUTO_TEST_CASE(what_the_host_adds_arrives_on_any_grid)
{
  for (const std::optional<double> spacing : {std::optional<double>(), {0.13}, {0.023}})
    BOOST_TEST_CONTEXT(spacing.value_or(0))
    {
      Problem problem;
      problem.spacing = spacing;
      problem.stepping.tolerance = 1e-9;
      BOOST_TEST(loss_of_doses<2>({unit_box<2>, 3, FE_Q<2>(2)}, problem) < 1e-6);
      BOOST_TEST(loss_of_doses<2>({unit_box<2>, 2, FE_Q<2>(3)}, problem) < 1e-6);
      BOOST_TEST(loss_of_doses(refined({unit_box<2>, 4, FE_Q<2>(1)}, "x < 0.6"), problem) < 1e-6);
      BOOST_TEST(loss_of_doses(refined({l_shape<2>, 3, FE_DGQ<2>(0)}, "x < 0.6"), problem) < 1e-6);
      BOOST_TEST(loss_of_doses<2>({[](auto &mesh) { simplices(mesh, 12); }, 0, FE_SimplexP<2>(1)}, problem) <
                 1e-6);
      BOOST_TEST(loss_of_doses<2>({unit_ball<2>, 2, FE_Q<2>(1)}, problem) < 1e-3);
    }
  BOOST_TEST(loss_of_doses<3>({unit_box<3>, 2, FE_Q<3>(2)}, Problem()) < 1e-5);
}

// The values come to look like the source, and the nodes never hold their true integral.
BOOST_AUTO_TEST_CASE(so_does_a_source_that_goes_on)
{
  const FeHost<2> host(unit_box<2>, 3, FE_Q<2>(2));
  Problem problem;
  problem.spacing = 0.02;
  problem.species[0].diffusivity = "t < 0.6 ? 0.003 : 1";
  Solver<2> solver = host.solver(problem);
  const Values dose = dose_near(host, 0.5, 0.5);
  Values u = host.values("0");
  for (int k = 0; k < 60; ++k)
    solver.advance(u += dose, 0.01 * k, 0.01);
  solver.advance(u, 0.6, 10);
  CHECK_NEAR(host.integral(u) / host.integral(dose), 60, 1e-6);
}

BOOST_AUTO_TEST_CASE(and_a_sink_on_a_background_in_a_curved_domain)
{
  const MappingQ<2> curved(3);
  FeHost<2> host(unit_ball<2>, 1, FE_Q<2>(2));
  host.mapping = &curved;
  Problem problem;
  problem.spacing = 0.1;
  Solver<2> solver = host.solver(problem);
  const Values dose = dose_near(host, 0.2, 0.3);
  Values u = host.values("293");
  solver.advance(u, 0, 1);
  solver.advance(u -= dose, 1, 9);
  u.add(-293);
  CHECK_NEAR(host.integral(u) / host.integral(dose), -1, 1e-4);
}

BOOST_AUTO_TEST_CASE(and_a_dose_at_a_wall_of_a_mesh_that_is_the_grid)
{
  const FeHost<2> host(unit_box<2>, 4, FE_DGQ<2>(0));
  Problem problem;
  problem.species[0].diffusivity = "1 + x + y";
  BOOST_TEST(loss_of_doses(host, problem) < 5e-3);
}

BOOST_AUTO_TEST_CASE(any_scaling_commutes_with_a_linear_problem)
{
  const FeHost<2> host(unit_box<2>, 3, FE_Q<2>(2));
  Problem problem;
  problem.species[0].diffusivity = 1e-3;
  problem.stepping = {Integrator::rk2, 0.01};
  const auto result = [&](double factor) {
    Solver<2> solver = host.solver(problem);
    Values u = host.values("x < 0.4 & y < 0.3");
    for (int k = 0; k < 20; ++k)
    {
      solver.advance(u, 0.02 * k, 0.02);
      u *= factor;
    }
    return u /= std::pow(factor, 20);
  };
  for (const double factor : {0.3, 0.7, 1.3})
    BOOST_TEST(host.distance(result(factor), result(1)) < 1e-6);
}

BOOST_AUTO_TEST_CASE(it_is_weighed_with_the_capacity)
{
  const FeHost<2> host(unit_box<2>, 3, FE_Q<2>(2));
  host.paint("x > 0.5");
  Problem problem;
  problem.species[0].capacity = "material_id == 1 ? 9 : 1";
  for (const std::optional<double> spacing : {std::optional<double>(), {0.11}})
  {
    problem.spacing = spacing;
    BOOST_TEST(loss_of_doses(host, problem, {1, 9}) < 1e-4);
  }
}

// Two halves that hardly exchange anything get doses that the centres would overrate and miss.
BOOST_AUTO_TEST_CASE(it_arrives_where_it_was_added)
{
  const FeHost<2> host(unit_box<2>, 6, FE_Q<2>(1));
  Problem problem;
  problem.spacing = 0.125;
  problem.species[0].diffusivity = "diag(0, 1)";
  Values u = host.values("0");
  Solver<2> solver = host.solver(problem);
  solver.advance(u, 0, 1);
  u = dose_near(host, 0.1875, 0.4375);
  u += dose_near(host, 0.78125, 0.53125);
  solver.advance(u, 1, 5);
  Values left = u;
  left.scale(host.values("x < 0.5"));
  CHECK_NEAR(host.integral(left) / host.integral(u), 0.5, 0.05);
}

BOOST_AUTO_TEST_CASE(the_rate_smooths_rough_values_and_keeps_their_mass)
{
  for (const int degree : {1, 2})
  {
    const FeHost<2> host(unit_box<2>, 4 - degree, FE_Q<2>(degree));
    const std::string corner = "x < 0.3 & y < 0.3";
    const Values u = smoothed(host, Problem(), corner, 1.5);
    BOOST_TEST(host.error(u, fmt::format("{}", u.mean_value())) < 1e-5);
    CHECK_NEAR(u.mean_value() / host.integral(host.values(corner)), 1, 0.01);
  }
  const FeHost<2> disc(unit_ball<2>, 2, FE_Q<2>(1));
  Problem problem;
  problem.spacing = 0.2;
  const Values u = smoothed(disc, problem, "sin(99*x*y + 31*x) > 0", 4);
  BOOST_TEST(disc.error(u, fmt::format("{}", u.mean_value())) < 1e-4);
}

BOOST_AUTO_TEST_CASE(it_is_stable_up_to_its_radius_at_walls_and_jumps)
{
  Problem problem;
  problem.species[0].boundary.fill({BoundaryKind::dirichlet, 0});
  BOOST_TEST(smoothed({unit_box<2>, 2, FE_Q<2>(1)}, problem, "sin(99*x*y + 31*x)", 1).linfty_norm() < 1e-6);

  problem = {};
  problem.species[0].diffusivity = "x < 0.47 ? 1 : 1e-3";
  const FeHost<2> host(turned_square, 3, FE_Q<2>(2));
  BOOST_TEST(host.error(smoothed(host, problem, "1 + x", 2), "1.3") < 0.7);
}

BOOST_AUTO_TEST_CASE(it_does_so_only_where_something_diffuses)
{
  const FeHost<2> host(unit_box<2>, 4, FE_Q<2>(1));
  Problem problem;
  problem.species[0].diffusivity = "x < 0.25 ? 1 : 1e-9";
  const std::string rough = "x > 0.7 & sin(99*x*y + 31*x) > 0";
  BOOST_TEST(host.error(smoothed(host, problem, rough, 0.1), rough) < 1e-3);
}

BOOST_AUTO_TEST_CASE(a_repeated_call_gives_the_same_bits)
{
  using enum Integrator;
  const FeHost<2> host(l_shape<2>, 2, FE_Q<2>(2));
  for (const Integrator integrator : {automatic, rk4, stabilized, imex, implicit, stabilized4})
  {
    Problem problem;
    problem.fields = {"k"};
    problem.species[0].diffusivity = "k";
    problem.species[0].reaction = "10*u*(1 - u)";
    problem.stepping = {.integrator = integrator, .step = {}, .tolerance = 1e-4};
    Solver<2> solver = host.solver(problem);
    Values u = host.values("exp(-30*(x + 0.4)^2 - 30*y^2)");
    for (int k = 0; k < 3; ++k)
    {
      u *= 1 - 0.3 * k;
      const auto result = [&](const std::string &k_of_place, double shift, double dt) {
        Values v = u;
        v.add(shift);
        solver.set_field("k", FunctionParser<2>(k_of_place));
        solver.advance(v, 0.2 * k, dt);
        return v;
      };
      const Values first = result("0.1 + x^2", 0, 0.2);
      result("x < -0.3 ? 0.1 : 1", 0, 0.5);
      result("0.3", 1e-3, 0.2);
      u = result("0.1 + x^2", 0, 0.2);
      BOOST_TEST(host.distance(u, first) == 0, static_cast<int>(integrator)
                                                   << ' ' << k << ' ' << host.distance(u, first));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_new_numbering_is_followed)
{
  FeHost<2> host(unit_box<2>, 4, FESystem<2>(FE_Q<2>(1), 2));
  Solver<2> solver = host.solver(Problem(), 1);
  for (const int k : {0, 1})
  {
    k == 0 ? DoFRenumbering::Cuthill_McKee(host.dofs) : DoFRenumbering::component_wise(host.dofs);
    if (Utilities::MPI::min(int(host.dofs.locally_owned_dofs().is_contiguous()), MPI_COMM_WORLD) == 0)
      return;
    Values u = host.values("y; cos(pi*x)");
    solver.advance(u, k, 0.05);
    BOOST_TEST(host.error(u, "y; exp(-pi^2/20)*cos(pi*x)") < 5e-3);
  }
}

BOOST_AUTO_TEST_CASE(a_mesh_that_has_moved_is_refused_until_the_values_follow)
{
  FeHost<2> host(unit_box<2>, 3, FE_Q<2>(1));
  DoFHandler<2> moves(*host.mesh);
  moves.distribute_dofs(FESystem<2>(FE_Q<2>(1), 2));
  Values shift(moves.locally_owned_dofs(), DoFTools::extract_locally_relevant_dofs(moves), MPI_COMM_WORLD);
  shift.update_ghost_values();
  const MappingQEulerian<2, Values> mapping(1, moves, shift);
  host.mapping = &mapping;
  Solver<2> solver = host.solver(Problem());
  Values u = host.values("x");
  solver.prepare_for_coarsening_and_refinement(u);
  shift.zero_out_ghost_values();
  VectorTools::interpolate(moves, FunctionParser<2>("x == 0.5 & y == 0.25 ? 0.05 : 0; 0"), shift);
  shift.update_ghost_values();
  CHECK_CONTAINS(message_of<InputError>([&] { solver.advance(u, 0, 1); }), "has moved");
  solver.interpolate(u);
  BOOST_TEST(host.error(u, "x") < 1e-3);

  const FeHost<2> cells(unit_box<2>, 3, FE_DGQ<2>(0));
  solver = cells.solver(Problem());
  GridTools::scale(2, *cells.mesh);
  CHECK_CONTAINS(message_of<InputError>([&] { solver.advance(u = cells.values("x"), 0, 1); }), "has moved");
}

BOOST_AUTO_TEST_CASE(a_periodic_mesh_is_periodic_where_no_law_is_given)
{
  const auto ring = [](double angle) {
    return [=](Triangulation<2> &mesh) {
      unit_box(mesh);
      std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
      GridTools::collect_periodic_faces(mesh, 0, 1, 0, pairs);
      mesh.add_periodicity(pairs);
      GridTools::rotate(angle, mesh);
    };
  };
  const FeHost<2> host(ring(0), 4, FE_Q<2>(2));
  Problem problem;
  Values u = host.values("sin(2*pi*x)");
  host.solver(problem).advance(u, 0, 0.02);
  BOOST_TEST(host.error(u, "exp(-0.08*pi^2)*sin(2*pi*x)") < 1e-3);
  CHECK_CONTAINS(message_of<InputError>([&] { FeHost<2>(ring(0.3), 3, FE_Q<2>(1)).solver(problem); }),
                 "The mesh is periodic near");

  problem.species[0].boundary_by_id[0] = {BoundaryKind::no_flux};
  u = host.values("cos(pi*x)");
  host.solver(problem).advance(u, 0, 0.02);
  BOOST_TEST(host.error(u, "exp(-0.02*pi^2)*cos(pi*x)") < 1e-3);
}

BOOST_AUTO_TEST_CASE(block_vectors_and_those_of_petsc_serve)
{
  FeHost<2> host(unit_box<2>, 3, FESystem<2>(FE_Q<2>(1), 1, FE_Q<2>(2), 1));
  DoFRenumbering::component_wise(host.dofs);
  const std::vector<types::global_dof_index> sizes = DoFTools::count_dofs_per_fe_block(host.dofs);
  const std::vector<IndexSet> owned = host.dofs.locally_owned_dofs().split_by_block(sizes),
                              relevant =
                                  DoFTools::extract_locally_relevant_dofs(host.dofs).split_by_block(sizes);
  Problem problem;
  problem.fields = {"k"};
  problem.species[0].diffusivity = "k";
  const auto nodal = [&](const std::string &expression) {
    Vector<double> all(host.dofs.n_dofs());
    VectorTools::interpolate(host.dofs, FunctionParser<2>(expression, "pi=3.141592653589793"), all);
    return all;
  };
  const Vector<double> start = nodal("2; cos(pi*x)"), end = nodal("2; exp(-pi^2/10)*cos(pi*x)");
  // `u` may have no ghosts, and `other` has them.
  const auto check = [&](auto u, auto other) {
    for (const auto dof : host.dofs.locally_owned_dofs())
      u(dof) = start[dof];
    u.compress(VectorOperation::insert);
    other = u;
    other.update_ghost_values();
    Solver<2> solver = host.solver(problem, 1);
    solver.set_field("k", host.dofs, other);
    solver.advance(u, 0, 0.025);
    other = u;
    solver.advance(other, 0.025, 0.025);
    double error = 0;
    for (const auto dof : host.dofs.locally_owned_dofs())
      error = std::max<double>(error, std::abs(end[dof] - std::as_const(other)(dof)));
    BOOST_TEST(error < 1e-3, typeid(u).name());
  };
  using Distributed = LinearAlgebra::distributed::BlockVector<float>;
  check(Distributed(owned, relevant, MPI_COMM_WORLD), Distributed(owned, relevant, MPI_COMM_WORLD));
  if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1)
    check(BlockVector<double>(sizes), BlockVector<double>(sizes));
#ifndef RELAXRD_NO_EPETRA
  check(TrilinosWrappers::MPI::BlockVector(owned, MPI_COMM_WORLD),
        TrilinosWrappers::MPI::BlockVector(owned, relevant, MPI_COMM_WORLD));
#endif
#if defined(DEAL_II_WITH_PETSC) && !defined(PETSC_USE_COMPLEX)
  check(PETScWrappers::MPI::BlockVector(owned, MPI_COMM_WORLD),
        PETScWrappers::MPI::BlockVector(owned, relevant, MPI_COMM_WORLD));
#endif
}

BOOST_AUTO_TEST_SUITE_END()
