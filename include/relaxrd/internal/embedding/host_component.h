#pragma once

#include <relaxrd/internal/embedding/host_mesh.h>
#include <relaxrd/internal/embedding/transfer.h>

#include <deal.II/dofs/dof_handler.h>

namespace relaxrd::internal
{
using Dofs = std::vector<dealii::types::global_dof_index>;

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

  /// The shape functions of a cell that it has a part in.
  Index n_shapes() const { return std::ssize(shapes); }

  /// Their unknowns, for each of the mesh's cells in turn.
  Dofs dofs_of_cells(const HostMesh<dim> &mesh) const;

  ShapeValues shape_values(const HostMesh<dim> &mesh, const std::vector<Spot> &spots) const;

  /// Sets `origins` to where each owned node is in dofs_of_cells(). Collective.
  Nodes nodes(const HostMesh<dim> &mesh, const Communicator &ranks, std::vector<Index> &origins) const;

private:
  ShapeValues mapped_shape_values(const HostMesh<dim> &mesh, const std::vector<Spot> &spots) const;
  std::vector<Place> places_of_cells(const HostMesh<dim> &mesh) const;

  const dealii::DoFHandler<dim> &dof_handler;
  unsigned int component;
  const dealii::FiniteElement<dim> *scalar = nullptr; ///< Its own element, if that has nodes.
  std::vector<unsigned int> shapes;
};
} // namespace relaxrd::internal
