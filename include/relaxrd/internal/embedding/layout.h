#pragma once

#include <relaxrd/internal/embedding/face_tree.h>
#include <relaxrd/internal/region/region.h>

#include <functional>
#include <memory>
#include <set>

namespace relaxrd::internal
{
/// The sizes of a whole mesh.
struct MeshSizes
{
  int dim;
  Place finest, widest; ///< The distances between the nodes of a cell, along each axis.
  double volume;
  double n_nodes; ///< Roughly.
};

/// Something of a mesh that is narrower than a cell of its grid.
struct Narrow
{
  Place across; ///< Its width, as a vector.
  std::string what;
};

/// The spacing of a grid that is laid over a mesh.
struct Spacing
{
  /// Without one that is `given`, that of the finest nodes, unless the cells would then be too many.
  Spacing(const MeshSizes &mesh, std::optional<double> given);

  /// Halves it along some axes, until the grid holds some narrow things. Throws an InputError that names a
  /// spacing if that was given, or the cells would be too many. They lie in the box of `grid`.
  void resolve(std::span<const Narrow> narrows, const MeshSizes &mesh, const Grid &grid);

  bool is_given;
  Place along{};
  std::string warning; ///< May be empty.
};

/**
 * A grid over a mesh, and the parts of the mesh's boundary: the sides of the grid's box, and the edge.
 *
 * Faces have labels: k + 1 for the k-th of the boundary ids that have laws, and 0 for all others.
 */
class Layout
{
public:
  /// The `faces` of the whole boundary come with their ids as labels. The mesh `is_grid` if its cells are the
  /// grid's. Throws an InputError.
  Layout(const Grid &grid, const std::vector<Face> &faces, const std::set<unsigned int> &ids_with_laws,
         bool is_grid);

  /// A grid round the faces. It is a cell wider at each side that no face lies on.
  static Grid grid_round(const std::vector<Face> &faces, int dim, const Place &spacing, Geometry geometry);

  const Grid &grid() const { return whole; }

  int n_labels() const { return static_cast<int>(ids.size()) + 1; }
  std::optional<unsigned int> id_of(int label) const;

  /// Those of the faces on a side of the box, or on the edge for `first_edge_wall`.
  std::set<unsigned int> labels_on(int wall) const;

  const std::vector<Face> &faces_on(int wall) const { return walls[wall]; }
  /// Whether the mesh joins all of a side to the opposite one.
  bool is_wrapped(int side) const;

  /// The parts and gaps of the mesh, and the faces with a law, that the grid cannot hold. On the edge a flux
  /// needs far less width than the ids that `hold_values`.
  std::vector<Narrow> narrows(const std::set<unsigned int> &hold_values) const;

  /// The label at a place on a side of the box. It is the same all over a cell's face.
  std::function<unsigned int(const Place &)> label_finder(int side) const;

  /// Null if the mesh fills the box. Throws an InputError.
  std::shared_ptr<const Shape> make_shape(const Periodicity &periodic) const;

  /// About laws that the grid does not resolve.
  const std::vector<std::string> &warnings() const { return doubts; }

private:
  /// The cells along a side, as one layer.
  Box layer(int side) const { return whole.box().with(side / 2, 0, 1); }
  void label_cells(int side);

  Grid whole;
  std::vector<unsigned int> ids;
  std::array<std::vector<Face>, first_edge_wall + 1> walls;
  std::array<std::vector<unsigned int>, first_edge_wall> cell_labels; ///< For a side with several labels.
  std::vector<std::string> doubts;
};
} // namespace relaxrd::internal
