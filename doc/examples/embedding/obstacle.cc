// Stokes flow round a cylinder, on a mesh that adapts. The cylinder sheds a gel, which the flow carries,
// which grows by itself, and which thickens the fluid:
//
//   -div((1 + 4 u) grad v) + grad p = 0,  div v = 0     the host's finite elements,
//   u_t + div(v u) = Lap u / 100 + u (1 - u)            relaxrd.
//
// A fixed pressure drives the flow, so it slows as the gel spreads. The result goes to obstacle.vtu.
#include <relaxrd/solver.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/error_estimator.h>

#include <fstream>
#include <iostream>

using namespace dealii;

// The boundary ids of plate_with_a_hole().
constexpr types::boundary_id inlet = 0, outlet = 1, bottom = 2, top = 3, cylinder = 4;

// The host's own physics, with Taylor-Hood elements. Returns the flow through the inlet.
double solve_flow(const Mapping<2> &mapping, const DoFHandler<2> &dofs, Vector<double> &flow,
                  const DoFHandler<2> &gel_dofs, const Vector<double> &gel)
{
  constexpr double inlet_pressure = 100;
  const FiniteElement<2> &element = dofs.get_fe();
  const FEValuesExtractors::Vector v(0);
  const FEValuesExtractors::Scalar p(2);

  AffineConstraints<double> constraints;
  DoFTools::make_hanging_node_constraints(dofs, constraints);
  for (const types::boundary_id wall : {bottom, top, cylinder})
    DoFTools::make_zero_boundary_constraints(dofs, wall, constraints, element.component_mask(v));
  constraints.close();
  DynamicSparsityPattern couplings(dofs.n_dofs());
  DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
  SparsityPattern pattern;
  pattern.copy_from(couplings);

  const QGauss<2> quadrature(3);
  FEValues<2> values(mapping, element, quadrature, update_values | update_gradients | update_JxW_values);
  FEValues<2> gel_values(mapping, gel_dofs.get_fe(), quadrature, update_values);
  FEFaceValues<2> face_values(mapping, element, QGauss<1>(3), update_values | update_JxW_values);
  SparseMatrix<double> matrix(pattern);
  FullMatrix<double> local(element.n_dofs_per_cell());
  Vector<double> push(dofs.n_dofs()), local_push(local.m());
  std::vector<types::global_dof_index> indices(local.m());
  std::vector<double> u(quadrature.size());

  auto gel_cell = gel_dofs.begin_active();
  for (const auto &cell : dofs.active_cell_iterators())
  {
    values.reinit(cell);
    gel_values.reinit(gel_cell++);
    gel_values.get_function_values(gel, u);
    local = 0;
    local_push = 0;
    for (const unsigned int q : values.quadrature_point_indices())
      for (const unsigned int i : values.dof_indices())
        for (const unsigned int j : values.dof_indices())
          local(i, j) +=
              ((1 + 4 * u[q]) * scalar_product(values[v].gradient(i, q), values[v].gradient(j, q)) -
               values[v].divergence(i, q) * values[p].value(j, q) -
               values[p].value(i, q) * values[v].divergence(j, q)) *
              values.JxW(q);
    for (const auto &face : cell->face_iterators())
      if (face->boundary_id() == inlet)
      {
        face_values.reinit(cell, face);
        for (const unsigned int q : face_values.quadrature_point_indices())
          for (const unsigned int i : face_values.dof_indices())
            local_push[i] += inlet_pressure * face_values[v].value(i, q)[0] * face_values.JxW(q);
      }
    cell->get_dof_indices(indices);
    constraints.distribute_local_to_global(local, local_push, indices, matrix, push);
  }

  flow = push;
  SparseDirectUMFPACK().solve(matrix, flow);
  constraints.distribute(flow);
  return flow * push / inlet_pressure;
}

// Refines the mesh where the gel bends, by one level at most, and coarsens it elsewhere.
void adapt(const Mapping<2> &mapping, Triangulation<2> &mesh, const DoFHandler<2> &dofs,
           const Vector<double> &gel)
{
  Vector<float> errors(mesh.n_active_cells());
  KellyErrorEstimator<2>::estimate(mapping, dofs, QGauss<1>(3), {}, gel, errors);
  GridRefinement::refine_and_coarsen_fixed_number(mesh, errors, 0.25, 0.3);
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->level() > 2)
      cell->clear_refine_flag();
    else
      cell->clear_coarsen_flag();
  mesh.execute_coarsening_and_refinement();
}

int main()
{
  Triangulation<2> mesh;
  GridGenerator::plate_with_a_hole(mesh, 0.25, 0.75, 0, 0, 0.75, 2.25, {}, 0, 1, 1, 2, true);
  mesh.refine_global(2);
  const MappingQ<2> mapping(2);
  const FESystem<2> flow_element(FE_Q<2>(2), 2, FE_Q<2>(1), 1);
  const FE_Q<2> gel_element(2);
  DoFHandler<2> flow_dofs(mesh), gel_dofs(mesh);
  flow_dofs.distribute_dofs(flow_element);
  gel_dofs.distribute_dofs(gel_element);
  Vector<double> flow, gel(gel_dofs.n_dofs());

  // The velocity is two fields that we supply. Nothing crosses the walls that have no law.
  using relaxrd::BoundaryKind;
  relaxrd::Problem problem;
  problem.fields = {"vx", "vy"};
  problem.spacing = 0.025;
  relaxrd::Species &species = problem.species[0];
  species.velocity = {"vx", "vy"};
  species.diffusivity = 0.01;
  species.reaction = "u*(1 - u)";
  species.boundary_by_id = {{inlet, {BoundaryKind::dirichlet, 0}},
                            {outlet, {BoundaryKind::outflow}},
                            {cylinder, {BoundaryKind::dirichlet, 1}}};
  relaxrd::Solver<2> solver(mapping, gel_dofs, problem);

  const double dt = 0.25;
  std::vector<double> discharges;
  for (int step = 0; step < 12; ++step)
  {
    // The solver's state survives the new mesh, and gives the gel on it.
    if (step % 3 == 2)
    {
      solver.prepare_for_coarsening_and_refinement(gel);
      adapt(mapping, mesh, gel_dofs, gel);
      flow_dofs.distribute_dofs(flow_element);
      gel_dofs.distribute_dofs(gel_element);
      gel.reinit(gel_dofs.n_dofs());
      solver.interpolate(gel);
    }
    discharges.push_back(solve_flow(mapping, flow_dofs, flow, gel_dofs, gel));
    solver.set_fields({"vx", "vy"}, flow_dofs, flow);
    solver.advance(gel, step * dt, dt);
    std::cout << "t = " << (step + 1) * dt << ": " << mesh.n_active_cells() << " cells, discharge "
              << discharges.back() << ", gel up to " << gel.linfty_norm() << '\n';
  }
  for (const std::string &warning : solver.statistics().warnings)
    std::cout << "Warning: " << warning << '\n';

  DataOut<2> output;
  output.add_data_vector(gel_dofs, gel, "gel");
  output.add_data_vector(flow_dofs, flow, std::vector<std::string>{"vx", "vy", "p"});
  output.build_patches(mapping, 2);
  std::ofstream file("obstacle.vtu");
  output.write_vtu(file);

  // The gel has slowed the flow, and has stayed near its own range.
  return discharges.back() < 0.7 * discharges.front() && gel.linfty_norm() < 1.1 ? 0 : 1;
}
