#pragma once

#include <relaxrd/internal/output/records.h>

/**
 * The mesh on which viewers show a snapshot.
 *
 * Its nodes are the cell centres, numbered as the cells are, and a layer on the walls that repeats the
 * nearest cell's value. At the edge of a region that layer lies on the faces of its outermost cells. So the
 * mesh covers the cells that have values, and alters none of these.
 */
namespace relaxrd::internal
{
/// A part of the mesh. It has as many nodes on each axis, because a deal.II patch has.
struct Cube
{
  double coordinate(const Grid &grid, int axis, Index node) const;

  /// Each is numbered as its lowest node.
  Box elements(int dim) const;

  Box nodes;
  Box cells; ///< Whose values it shows. Its other nodes lie on the faces of this box.
};

/// Whether a rank's part of the mesh is not empty. It may not be even if the rank holds no cell of the
/// region.
bool has_mesh(const Partition &partition, int rank);

/// Small cubes that cover this rank's part of the mesh.
std::vector<Cube> cubes_of(const Partition &partition);

/// Visits the cubes of one element each that a cube is made of.
void for_each_element(const Cube &cube, int dim, const std::function<void(const Cube &)> &visit);

/// Whether single precision would move the nodes visibly, as it does far from the origin.
bool needs_double_precision(const Grid &grid);

/// A snapshot's values on this rank's nodes, which reach one cell into the ranks above.
class NodeValues
{
public:
  /// Collective.
  explicit NodeValues(const Snapshot &snapshot);

  /// Appends the values on the nodes of a cube, x fastest.
  void append(std::size_t species, const Cube &cube, std::vector<float> &values) const;

private:
  /// All species on a box, one after another.
  struct Part
  {
    Box box;
    std::vector<double> values;
  };

  const Snapshot &source;
  std::vector<Part> borrowed;
};
} // namespace relaxrd::internal
