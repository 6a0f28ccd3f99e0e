// Groundwater flows through sand, and round a tilted lens of silt. A solute leaks in through a part of the
// inlet, and decays to a product that stays in the ground, far sooner in the silt than in the sand:
//
//   v / K + grad h = 0,  div v = 0                             the host's mixed finite elements,
//   n c_t + div(v c) = div(D grad c) - n k c,  s_t = n k c     relaxrd.
//
// K, n and k depend on the material. Units are SI, for a slice 1 m thick. The result goes to plume.vtu.
#include <relaxrd/solver.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/vector_tools.h>

#include <algorithm>
#include <fstream>
#include <iostream>

using namespace dealii;

// The boundary ids of subdivided_hyper_rectangle(), and one for the part of the inlet that leaks.
constexpr types::boundary_id inlet = 0, outlet = 1, bottom = 2, top = 3, leak = 4;
constexpr types::material_id sand = 0, silt = 1;
constexpr unsigned int solute = 0, product = 1, tracer = 2;

// In m. The lens is in the middle, and the leak faces its upper end.
constexpr double length = 20, height = 5, lens_length = 8, lens_height = 1, cell_size = 0.25;

// Of sand and of silt: K in m/s, and n.
constexpr double conductivity[] = {1e-4, 5e-6}, porosity[] = {0.3, 0.4};

// Marks the lens in a mesh of squares, and then shears the mesh, so that the lens dips and the walls stay.
void make_mesh(Triangulation<2> &mesh)
{
  const Point<2> corner(length / 2, height / 2);
  const auto cells = [](double extent) { return static_cast<unsigned int>(extent / cell_size); };
  GridGenerator::subdivided_hyper_rectangle(mesh, {cells(length), cells(height)}, -corner, corner, true);
  for (const auto &cell : mesh.active_cell_iterators())
  {
    const bool is_level = std::abs(cell->center()[1]) < lens_height / 2;
    cell->set_material_id(is_level && std::abs(cell->center()[0]) < lens_length / 2 ? silt : sand);
    if (is_level && cell->face(0)->boundary_id() == inlet)
      cell->face(0)->set_boundary_id(leak);
  }
  GridTools::transform(
      [](Point<2> p) {
        constexpr double dip = 0.125;
        const double share = std::min(1.0, (height - 2 * std::abs(p[1])) / (height - lens_height));
        p[1] -= share * dip * std::clamp(p[0], -lens_length / 2, lens_length / 2);
        return p;
      },
      mesh);
}

// The host's own physics: the flux v and the head h, which is 0 at the outlet.
Vector<double> solve_flow(const DoFHandler<2> &dofs)
{
  constexpr double inlet_head = 0.2; // m, for a gradient of 1%
  const FiniteElement<2> &element = dofs.get_fe();
  const FEValuesExtractors::Vector v(0);
  const FEValuesExtractors::Scalar h(2);

  AffineConstraints<double> constraints;
  for (const types::boundary_id wall : {bottom, top})
    DoFTools::make_zero_boundary_constraints(dofs, wall, constraints, element.component_mask(v));
  constraints.close();
  DynamicSparsityPattern couplings(dofs.n_dofs());
  DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
  SparsityPattern pattern;
  pattern.copy_from(couplings);

  FEValues<2> values(element, QGauss<2>(2), update_values | update_gradients | update_JxW_values);
  FEFaceValues<2> face_values(element, QGauss<1>(1), update_values | update_JxW_values);
  SparseMatrix<double> matrix(pattern);
  FullMatrix<double> local(element.n_dofs_per_cell());
  Vector<double> flow(dofs.n_dofs()), local_push(local.m());
  std::vector<types::global_dof_index> indices(local.m());

  for (const auto &cell : dofs.active_cell_iterators())
  {
    values.reinit(cell);
    local = 0;
    local_push = 0;
    for (const unsigned int q : values.quadrature_point_indices())
      for (const unsigned int i : values.dof_indices())
        for (const unsigned int j : values.dof_indices())
          local(i, j) += (values[v].value(i, q) * values[v].value(j, q) / conductivity[cell->material_id()] -
                          values[v].divergence(i, q) * values[h].value(j, q) -
                          values[h].value(i, q) * values[v].divergence(j, q)) *
                         values.JxW(q);
    for (const auto &face : cell->face_iterators())
      if (face->boundary_id() == inlet || face->boundary_id() == leak)
      {
        face_values.reinit(cell, face);
        for (const unsigned int i : face_values.dof_indices())
          local_push[i] += inlet_head * face_values[v].value(i, 0)[0] * face_values.JxW(0);
      }
    cell->get_dof_indices(indices);
    constraints.distribute_local_to_global(local, local_push, indices, matrix, flow);
  }

  SparseDirectUMFPACK().solve(matrix, flow);
  constraints.distribute(flow);
  return flow;
}

struct Inventory
{
  double dissolved = 0, decayed = 0; // kg
  double tracer_error = 0;           // The largest distance from 1.
};

// By the midpoint rule, from the host's vector alone.
Inventory take_stock(const DoFHandler<2> &dofs, const Vector<double> &u)
{
  Inventory stock;
  Vector<double> local(dofs.get_fe().n_dofs_per_cell());
  for (const auto &cell : dofs.active_cell_iterators())
  {
    cell->get_dof_values(u, local);
    stock.dissolved += porosity[cell->material_id()] * local[solute] * cell->measure();
    stock.decayed += local[product] * cell->measure();
    stock.tracer_error = std::max(stock.tracer_error, std::abs(local[tracer] - 1));
  }
  return stock;
}

int main()
{
  Triangulation<2> mesh;
  make_mesh(mesh);
  const FESystem<2> flow_element(FE_RaviartThomas<2>(0), 1, FE_DGQ<2>(0), 1);
  const FESystem<2> element(FE_DGQ<2>(0), 3);
  DoFHandler<2> flow_dofs(mesh), dofs(mesh);
  flow_dofs.distribute_dofs(flow_element);
  dofs.distribute_dofs(element);
  const Vector<double> flow = solve_flow(flow_dofs);

  constexpr double leakage = 1e-6;    // kg/(m^2 s), which makes about 1 kg/m^3 in this flow
  constexpr double dispersion = 5e-8; // m^2/s, for a dispersivity of 5 cm
  using relaxrd::BoundaryKind;
  relaxrd::Problem problem;
  problem.fields = {"vx", "vy"};
  problem.spacing = cell_size / 2;
  problem.constants = {{"silt", silt}, {"n_sand", porosity[sand]}, {"n_silt", porosity[silt]}};
  problem.definitions = {{"n", "material_id == silt ? n_silt : n_sand"},
                         {"k", "material_id == silt ? 2e-6 : 1e-7"}}; // half-lives of 4 and 80 days
  problem.species.resize(element.n_components());
  problem.species[solute].name = "c";
  problem.species[product].name = "s";
  problem.species[tracer].name = "tracer";
  for (const unsigned int mobile : {solute, tracer})
  {
    relaxrd::Species &species = problem.species[mobile];
    species.capacity = "n";
    species.velocity = {"vx", "vy"};
    species.diffusivity = dispersion;
    species.boundary_by_id[outlet] = {BoundaryKind::outflow};
  }
  problem.species[solute].reaction = "-n*k*c";
  problem.species[solute].boundary_by_id[leak] = {BoundaryKind::flux, leakage};
  problem.species[product].reaction = "n*k*c";
  problem.species[product].diffusivity = 0;
  // The tracer is 1 in all the water, and stays so only if the flow has no divergence on the solver's grid.
  for (const types::boundary_id entry : {inlet, leak})
    problem.species[tracer].boundary_by_id[entry] = {BoundaryKind::dirichlet, 1};

  relaxrd::Solver<2> solver(dofs, problem);
  solver.set_fields({"vx", "vy"}, flow_dofs, flow);
  Vector<double> u(dofs.n_dofs());
  VectorTools::interpolate(dofs, ComponentSelectFunction<2>(tracer, element.n_components()), u);

  // The run ends before the plume reaches the outlet, so all that has leaked is still there.
  constexpr double day = 86400, dt = 10 * day, end = 40 * day;
  constexpr double mass_tolerance = 5e-3;   // The host has only point values, so its integrals are rough.
  constexpr double tracer_tolerance = 1e-6; // That of a step.
  bool is_sound = true;
  for (double t = 0; t < end; t += dt)
  {
    solver.advance(u, t, dt);
    const double leaked = leakage * lens_height * (t + dt);
    const auto [dissolved, decayed, tracer_error] = take_stock(dofs, u);
    const double mass_error = (dissolved + decayed) / leaked - 1;
    std::cout << "Day " << (t + dt) / day << ": of " << leaked << " kg, " << dissolved << " dissolved and "
              << decayed << " decayed; mass off by " << mass_error << ", tracer by " << tracer_error << '\n';
    is_sound = is_sound && std::abs(mass_error) < mass_tolerance && tracer_error < tracer_tolerance;
  }
  for (const std::string &warning : solver.statistics().warnings)
    std::cout << "Warning: " << warning << '\n';

  DataOut<2> output;
  output.add_data_vector(dofs, u, std::vector<std::string>{"solute", "product", "tracer"});
  output.add_data_vector(flow_dofs, flow, std::vector<std::string>{"vx", "vy", "head"});
  output.build_patches();
  std::ofstream file("plume.vtu");
  output.write_vtu(file);
  return is_sound ? 0 : 1;
}
