#pragma once

#include <relaxrd/internal/embedding/host_component.h>
#include <relaxrd/internal/embedding/mesh_data.h>

#include <deal.II/fe/fe_nothing.h>

namespace relaxrd::internal
{
/// Copies functions on a host's mesh to the simplices of its cells' parts; see HostMesh::parts_of(). All
/// ranks get the whole. Collective.
template <int dim>
class MeshParts
{
public:
  /// The mesh must outlive this.
  MeshParts(const HostMesh<dim> &mesh, const Grid &grid, const Communicator &ranks)
    : mesh(mesh), grid(grid), ranks(ranks)
  {}

  /// An element without unknowns, for the mesh's cells.
  dealii::FE_Nothing<dim> nothing() const;

  /// Visits the cells with the values of an element at the points of their parts for a degree.
  void visit(const dealii::FiniteElement<dim> &element, dealii::UpdateFlags flags, int degree,
             const std::function<void(Index, const dealii::FEValues<dim> &)> &visitor) const;

  /// From values at those points, and from one for each cell.
  std::shared_ptr<MeshData> by_points(int degree, const std::vector<double> &values);
  std::shared_ptr<MeshData> by_cells(const std::vector<double> &values);

  /// Of the flux that a component is a part of. `values` are its unknowns, cell by cell.
  std::shared_ptr<const FlowBalance> balance_of(const dealii::FiniteElement<dim> &element,
                                                const HostComponent<dim> &part, unsigned int first_component,
                                                const std::vector<double> &values);

private:
  std::shared_ptr<const Simplices> simplices(int degree);

  const HostMesh<dim> &mesh;
  Grid grid;
  Communicator ranks;
  std::map<int, std::shared_ptr<const Simplices>> meshes;
};
} // namespace relaxrd::internal
