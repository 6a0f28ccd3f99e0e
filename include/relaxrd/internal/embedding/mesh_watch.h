#pragma once

#include <relaxrd/internal/embedding/host_mesh.h>

#include <deal.II/dofs/dof_handler.h>

#include <list>

namespace relaxrd::internal
{
/// Notices what a host does to its mesh, its mapping and its element without saying so.
template <int dim>
class MeshWatch
{
public:
  /// Both must outlive this.
  MeshWatch(const dealii::DoFHandler<dim> &dof_handler, const HostMesh<dim> &mesh, const Communicator &ranks);
  MeshWatch(const MeshWatch &) = delete;
  MeshWatch &operator=(const MeshWatch &) = delete;

  /// Throws an InputError if one of them has changed. Collective.
  void check();

private:
  bool has_same_cells() const;
  /// A point of each cell that depends on all of its shape, if the mapping can move.
  std::vector<dealii::Point<dim>> mapped_points() const;

  const dealii::DoFHandler<dim> &dof_handler;
  const dealii::Triangulation<dim> &triangulation;
  const HostMesh<dim> &mesh;
  Communicator ranks;
  dealii::types::global_dof_index n_dofs;
  std::size_t n_periodic_faces;
  std::vector<dealii::Point<dim>> vertices, points;
  bool has_signalled = false;
  std::list<boost::signals2::scoped_connection> connections;
};
} // namespace relaxrd::internal
