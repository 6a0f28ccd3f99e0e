#pragma once

#include <relaxrd/internal/embedding/layout.h>
#include <relaxrd/internal/embedding/sampling.h>

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>

namespace relaxrd::internal
{
/// The geometry of a host's mesh as it now is, in plain terms.
template <int dim>
class HostMesh
{
public:
  using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

  /// Without a mapping, the cells' edges are straight. Throws an InputError for cells that cannot serve.
  HostMesh(const dealii::Triangulation<dim> &mesh, const dealii::Mapping<dim> *mapping,
           const Communicator &ranks);

  /// Those that this rank owns.
  const std::vector<CellIterator> &cells() const { return owned; }
  const dealii::Mapping<dim> &mapping() const { return map; }

  /// The middle of the reference cell.
  dealii::Point<dim> unit_centre() const;

  /// For elements whose degrees lie between these. Collective.
  MeshSizes sizes(int least_degree, int most_degree) const;

  /// The whole boundary, with the ids for labels. Curved faces come in pieces of about a spacing. Collective.
  std::vector<Face> faces(double spacing) const;

  /// The centres of a grid that lie in or near cells().
  std::vector<Spot> spots(const Partition &partition) const;

  /// The same, if the mesh's cells are the grid's.
  std::vector<Spot> centres(const Partition &partition) const;

private:
  dealii::Point<dim> unit_vertex(unsigned int v) const;
  dealii::BoundingBox<dim> box_of(const CellIterator &cell) const;
  double distance_outside(const dealii::Point<dim> &unit) const;
  void add_face(const CellIterator &cell, unsigned int f, int n_pieces, std::vector<double> &numbers) const;

  Communicator ranks;
  bool is_curved, has_simplices;
  const dealii::Mapping<dim> &map;
  std::vector<CellIterator> owned;
};

template <int dim>
Place to_place(const dealii::Point<dim> &point)
{
  Place place{};
  for (int axis = 0; axis < dim; ++axis)
    place[axis] = point[axis];
  return place;
}

template <int dim>
dealii::Point<dim> to_point(const Place &place)
{
  dealii::Point<dim> point;
  for (int axis = 0; axis < dim; ++axis)
    point[axis] = place[axis];
  return point;
}
} // namespace relaxrd::internal
