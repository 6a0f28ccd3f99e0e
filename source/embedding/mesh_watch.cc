#include <relaxrd/internal/embedding/mesh_watch.h>
#include <relaxrd/internal/text/refuse.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <cstring>

namespace relaxrd::internal
{
namespace
{
/// Within every reference cell, and on no line of its nodes.
constexpr Place generic_point{0.2360679775, 0.3090169944, 0.1458980338};

template <int dim>
bool are_same(const std::vector<dealii::Point<dim>> &a, const std::vector<dealii::Point<dim>> &b)
{
  return a.size() == b.size() && (a.empty() || std::memcmp(static_cast<const void *>(a.data()), b.data(),
                                                           a.size() * sizeof(a[0])) == 0);
}
} // namespace

template <int dim>
MeshWatch<dim>::MeshWatch(const dealii::DoFHandler<dim> &dof_handler, const HostMesh<dim> &mesh,
                          const Communicator &ranks)
  : dof_handler(dof_handler), triangulation(dof_handler.get_triangulation()), mesh(mesh), ranks(ranks),
    n_dofs(dof_handler.n_dofs()), n_periodic_faces(triangulation.get_periodic_face_map().size()),
    vertices(triangulation.get_vertices()), points(mapped_points())
{
  for (auto *signal :
       {&triangulation.signals.any_change, &triangulation.signals.post_distributed_repartition})
    connections.emplace_back(signal->connect([this] { has_signalled = true; }));
}

template <int dim>
std::vector<dealii::Point<dim>> MeshWatch<dim>::mapped_points() const
{
  std::vector<dealii::Point<dim>> found;
  if (!mesh.hosts_mapping().preserves_vertex_locations())
    for (const auto &cell : mesh.cells())
      found.push_back(mesh.hosts_mapping().transform_unit_to_real_cell(cell, to_point<dim>(generic_point)));
  return found;
}

// A mesh may have been refined with no cell flagged.
template <int dim>
bool MeshWatch<dim>::has_same_cells() const
{
  auto known = mesh.cells().begin();
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned() && (known == mesh.cells().end() || *known++ != cell))
      return false;
  return known == mesh.cells().end();
}

template <int dim>
void MeshWatch<dim>::check()
{
  if (ranks.any((has_signalled && !has_same_cells()) || dof_handler.n_dofs() != n_dofs ||
                triangulation.get_periodic_face_map().size() != n_periodic_faces))
    refuse("The mesh or its unknowns have changed. Make a new solver, or call "
           "prepare_for_coarsening_and_refinement() before the change and interpolate() after it.");
  has_signalled = false;
  if (ranks.any(!are_same(vertices, triangulation.get_vertices()) || !are_same(points, mapped_points())))
    refuse("The mesh or its mapping has moved. Make a new solver, so that the values move with the nodes. Or "
           "keep them in "
           "their places: call prepare_for_coarsening_and_refinement() before the move and interpolate() "
           "after it.");
}

template class MeshWatch<1>;
template class MeshWatch<2>;
template class MeshWatch<3>;
} // namespace relaxrd::internal
