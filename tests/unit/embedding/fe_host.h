#pragma once

#include "support/checks.h"

#include <relaxrd/solver.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <numeric>

namespace relaxrd::testing
{
using Values = dealii::LinearAlgebra::distributed::Vector<double>;

/// A finite-element code on all ranks. Its mesh is distributed where deal.II can do that, and else shared.
template <int dim>
struct FeHost
{
  using Mesh = dealii::Triangulation<dim>;

  /// `make` fills a coarse mesh.
  FeHost(const std::function<void(Mesh &)> &make, int refinements, const dealii::FiniteElement<dim> &given)
    : element(given.clone()), mesh(new_mesh(given.reference_cell().is_hyper_cube()))
  {
    make(*mesh);
    mesh->refine_global(refinements);
    dofs.distribute_dofs(*element);
  }

  static std::unique_ptr<Mesh> new_mesh(bool has_cubes)
  {
    using Shared = dealii::parallel::shared::Triangulation<dim>;
    if constexpr (dim > 1)
      if (has_cubes)
        return std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(MPI_COMM_WORLD);
    return std::make_unique<Shared>(MPI_COMM_WORLD, Mesh::none, false, Shared::partition_zorder);
  }

  /// Refines the cells at whose centres an expression is positive, and coarsens those where it is negative.
  void adapt(const std::string &expression)
  {
    const dealii::FunctionParser<dim> function(expression);
    for (const auto &cell : mesh->active_cell_iterators())
      if (const double wish = function.value(cell->center()); !cell->is_artificial() && wish > 0)
        cell->set_refine_flag();
      else if (!cell->is_artificial() && wish < 0)
        cell->set_coarsen_flag();
    mesh->execute_coarsening_and_refinement();
    dofs.distribute_dofs(*element);
  }

  /// With room for ghosts.
  Values zeros() const
  {
    return {dofs.locally_owned_dofs(), dealii::DoFTools::extract_locally_relevant_dofs(dofs), MPI_COMM_WORLD};
  }

  Values values(const std::string &expression) const
  {
    Values u = zeros();
    dealii::VectorTools::interpolate(mapping ? *mapping : dealii::get_default_linear_mapping(*mesh), dofs,
                                     dealii::FunctionParser<dim>(expression, "pi=3.141592653589793"), u);
    return constrained(u);
  }

  Values constrained(Values u) const
  {
#if DEAL_II_VERSION_GTE(9, 6, 0)
    dealii::AffineConstraints<double> constraints(dofs.locally_owned_dofs(),
                                                  dealii::DoFTools::extract_locally_relevant_dofs(dofs));
#else
    dealii::AffineConstraints<double> constraints(dealii::DoFTools::extract_locally_relevant_dofs(dofs));
#endif
    if (element->reference_cell().is_hyper_cube())
      dealii::DoFTools::make_hanging_node_constraints(dofs, constraints);
    constraints.close();
    constraints.distribute(u);
    return u;
  }

  double error(const Values &u, const std::string &expression) const
  {
    return distance(u, values(expression));
  }

  static double distance(Values a, const Values &b)
  {
    return (a -= b).linfty_norm();
  }

  /// By the host's own quadrature, with a weight for each material.
  double integral(const Values &owned, const std::vector<double> &weights = {1}) const
  {
    Values u;
    u = owned;
    u.update_ghost_values();
    const dealii::Quadrature<dim> rule = element->reference_cell().template get_gauss_type_quadrature<dim>(3);
    dealii::FEValues<dim> at(mapping ? *mapping : dealii::get_default_linear_mapping(*mesh), *element, rule,
                             dealii::update_values | dealii::update_JxW_values);
    std::vector<double> found(rule.size());
    double sum = 0;
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        at.reinit(cell);
        at.get_function_values(u, found);
        sum += weights[cell->material_id()] *
               std::inner_product(found.begin(), found.end(), at.get_JxW_values().begin(), 0.0);
      }
    return dealii::Utilities::MPI::sum(sum, MPI_COMM_WORLD);
  }

  /// Gives the cells the material ids that an expression has at their centres.
  void paint(const std::string &expression) const
  {
    const dealii::FunctionParser<dim> function(expression);
    for (const auto &cell : mesh->active_cell_iterators())
      cell->set_material_id(std::lround(function.value(cell->center())));
  }

  /// Sets some fields from an element's interpolant of an expression.
  void set_fields(Solver<dim> &to, const std::vector<std::string> &names,
                  const dealii::FiniteElement<dim> &kind, const std::string &expression) const
  {
    dealii::DoFHandler<dim> own(*mesh);
    own.distribute_dofs(kind);
    Values field(own.locally_owned_dofs(), dealii::DoFTools::extract_locally_relevant_dofs(own),
                 MPI_COMM_WORLD);
    dealii::VectorTools::interpolate(mapping ? *mapping : dealii::get_default_linear_mapping(*mesh), own,
                                     dealii::FunctionParser<dim>(expression, "pi=3.141592653589793"), field);
    field.update_ghost_values();
    to.set_fields(names, own, field);
  }

  Solver<dim> solver(const Problem &problem, unsigned int first_component = 0) const
  {
    return mapping ? Solver<dim>(*mapping, dofs, problem, first_component)
                   : Solver<dim>(dofs, problem, first_component);
  }

  std::unique_ptr<dealii::FiniteElement<dim>> element;
  std::unique_ptr<Mesh> mesh;
  dealii::DoFHandler<dim> dofs{*mesh};
  const dealii::Mapping<dim> *mapping = nullptr;
};

/// [0, 1] on each axis, with the numbers of the sides for ids.
template <int dim>
void unit_box(dealii::Triangulation<dim> &mesh)
{
  dealii::GridGenerator::hyper_cube(mesh, 0, 1, true);
}

/// [-1, 1] on each axis, without the corner where all coordinates are positive.
template <int dim>
void l_shape(dealii::Triangulation<dim> &mesh)
{
  dealii::GridGenerator::hyper_L(mesh);
}

template <int dim>
void unit_ball(dealii::Triangulation<dim> &mesh)
{
  dealii::GridGenerator::hyper_ball_balanced(mesh);
}

template <int dim>
void simplices(dealii::Triangulation<dim> &mesh, unsigned int n)
{
  dealii::GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n);
}

inline void turned_square(dealii::Triangulation<2> &mesh)
{
  unit_box(mesh);
  dealii::GridTools::rotate(0.4, mesh);
}

inline bool warns_of(const Statistics &statistics, std::string_view part)
{
  return std::ranges::any_of(statistics.warnings,
                             [&](const std::string &text) { return bool(contains(text, part)); });
}
} // namespace relaxrd::testing
