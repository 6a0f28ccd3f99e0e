#pragma once

#include <relaxrd/internal/embedding/host_mesh.h>
#include <relaxrd/internal/embedding/transfer.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

namespace relaxrd::internal
{
using Dofs = std::vector<dealii::types::global_dof_index>;

template <int dim>
void get_dofs(const dealii::DoFHandler<dim> &dof_handler, const typename HostMesh<dim>::CellIterator &cell,
              Dofs &dofs)
{
  dofs.resize(dof_handler.get_fe().n_dofs_per_cell());
  typename dealii::DoFHandler<dim>::active_cell_iterator(&cell->get_triangulation(), cell->level(),
                                                         cell->index(), &dof_handler)
      ->get_dof_indices(dofs);
}

/// One component of a host's finite element, and its unknowns, in plain terms.
template <int dim>
class HostComponent
{
public:
  /// Throws an InputError if the element has no such component.
  HostComponent(const dealii::DoFHandler<dim> &dof_handler, unsigned int component);

  /// Whether its unknowns are its values at some points, as those of a species must be.
  bool has_nodes() const { return scalar != nullptr; }

  /// Of the element that has them.
  std::string name() const;
  int degree() const;
  bool is_like(const HostComponent &other) const;

  bool is_continuous() const;
  /// Its axis, if it is a component of a flux whose normal part is continuous.
  std::optional<unsigned int> flux_axis() const;

  /// The shape functions of a cell that it has a part in.
  Index n_shapes() const { return std::ssize(shapes); }

  /// Their unknowns, for each of the mesh's cells in turn.
  Dofs dofs_of_cells(const HostMesh<dim> &mesh) const;

  /// Their numbers in the whole element.
  const std::vector<unsigned int> &shape_numbers() const { return shapes; }

  /// For one that has nodes. It refers to the mesh and the grid, and lacks `of_cells`.
  HostQuadrature quadrature(const HostMesh<dim> &mesh, const Grid &grid, bool is_grid) const;

  ShapeValues shape_values(const HostMesh<dim> &mesh, const std::vector<Spot> &spots) const;

  /// Sets `origins` to where each owned node is in dofs_of_cells(). Collective.
  Nodes nodes(const HostMesh<dim> &mesh, const Grid &grid, const Communicator &ranks,
              std::vector<Index> &origins) const;

private:
  ShapeValues mapped_shape_values(const HostMesh<dim> &mesh, const std::vector<Spot> &spots) const;
  std::vector<dealii::Point<dim>> unit_nodes(const HostMesh<dim> &mesh) const;
  std::vector<Place> places_of_cells(const HostMesh<dim> &mesh) const;

  const dealii::DoFHandler<dim> &dof_handler;
  unsigned int component;
  const dealii::FiniteElement<dim> *scalar = nullptr; ///< Its own element, if that has nodes.
  std::vector<unsigned int> shapes;
};
} // namespace relaxrd::internal
