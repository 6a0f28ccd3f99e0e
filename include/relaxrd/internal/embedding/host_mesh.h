#pragma once

#include <relaxrd/internal/embedding/layout.h>
#include <relaxrd/internal/embedding/sampling.h>

#include <deal.II/fe/fe_values.h>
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
  /// That of the host, and one that serves as well on cells() while the host's stays as it is.
  const dealii::Mapping<dim> &hosts_mapping() const { return given; }
  const dealii::Mapping<dim> &mapping() const { return map; }

  bool has_mapping() const { return is_curved; }
  bool is_of_simplices() const { return has_simplices; }

  /// The middle of the reference cell.
  dealii::Point<dim> unit_centre() const;

  /// For elements whose degrees lie between these. Collective.
  MeshSizes sizes(int least_degree, int most_degree) const;

  /// The whole boundary, with the ids for labels unless there are others. Curved faces come in pieces of
  /// about a spacing. Collective.
  using Label = std::function<unsigned int(Index cell, unsigned int face)>;
  std::vector<Face> faces(double spacing, const Label &label = {}) const;

  /// Whether each cell is a box of whole cells of a grid. Collective.
  bool fits(const Grid &grid) const;
  /// Of one of cells(), in a grid's spacings: the lengths of its edges along the reference axes, and its
  /// least width.
  Place lengths(Index cell, const Grid &grid) const;
  double thickness(Index cell, const Grid &grid) const;
  /// Its true volume, if it is a quadrilateral or a hexahedron.
  double measure(Index cell) const;
  /// The parts along each of those axes on which the cell, and an element of a degree, are as good as linear.
  Cell parts_of(Index cell, const Grid &grid, int degree) const;
  /// About the normals of those of its faces on the boundary that a point of the reference cell lies on.
  std::vector<Place> walls_at(Index cell, const dealii::Point<dim> &unit) const;
  /// Where a point of the reference cell is, if a curved cell is made of the simplices of its parts for
  /// degree 0.
  Place place_on_parts(Index cell, const Grid &grid, const Place &unit) const;
  dealii::BoundingBox<dim> box_of(const CellIterator &cell) const;

  /// Visits cells() with an element's values at the points of a rule, which depends on the parts that the
  /// cell is to have along each reference axis. Cells without parts are left out.
  void visit(
      const dealii::FiniteElement<dim> &element, dealii::UpdateFlags flags,
      const std::function<std::optional<Cell>(Index cell)> &parts,
      const std::function<dealii::Quadrature<dim>(const Cell &parts)> &rule,
      const std::function<void(Index cell, const Cell &parts, const dealii::FEValues<dim> &)> &visitor) const;

  /// The centres of a grid that lie in or near cells().
  std::vector<Spot> spots(const Partition &partition) const;

  /// The same, if the mesh's cells are the grid's.
  std::vector<Spot> centres(const Partition &partition) const;

private:
  dealii::Point<dim> unit_vertex(unsigned int v) const;
  double distance_outside(const dealii::Point<dim> &unit) const;
  void add_face(const CellIterator &cell, unsigned int f, int n_pieces, unsigned int label,
                std::vector<double> &numbers) const;
  /// As vertices of the cell. Those of a quadrilateral come in two rows.
  std::array<unsigned int, 4> corners_of(const CellIterator &cell, unsigned int f) const;
  /// As the mapping has them.
  std::vector<Place> vertices(Index cell) const;

  Communicator ranks;
  bool is_curved, has_simplices;
  std::vector<CellIterator> owned;
  const dealii::Mapping<dim> &given;
  std::unique_ptr<const dealii::Mapping<dim>> stored; ///< It may be null.
  const dealii::Mapping<dim> &map;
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
