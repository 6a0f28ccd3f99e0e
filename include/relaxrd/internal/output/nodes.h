#pragma once

#include <relaxrd/internal/output/records.h>

/**
 * The mesh on which viewers show a snapshot.
 *
 * Its nodes are the cell centres, numbered as the cells are, and a layer on each wall, numbered -1 and
 * `cells`, which repeats the nearest cell's value. So the mesh covers the domain and alters no value.
 */
namespace relaxrd::internal
{
double node_coordinate(const Grid &grid, int axis, Index node);

/// Calls visit() for batches of small cubes of nodes that cover this rank's part of the mesh. Neighbouring
/// cubes share a face. They are cubes because a deal.II patch has the same subdivision on every axis.
void for_each_batch_of_cubes(const Partition &partition,
                             const std::function<void(const std::vector<Box> &)> &visit);

/// A snapshot's values on this rank's nodes, which reach one cell into the ranks above.
class NodeValues
{
public:
  /// Collective.
  explicit NodeValues(const Snapshot &snapshot);

  /// Appends the values on a cube of nodes, x fastest.
  void append(std::size_t species, const Box &nodes, std::vector<float> &values) const;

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
