#pragma once

#include <relaxrd/internal/embedding/exchange.h>
#include <relaxrd/internal/embedding/sparse_map.h>

namespace relaxrd::internal
{
/// The centre of a cell of the grid, as it lies in or near a cell of the host's mesh.
struct Spot
{
  Index number;    ///< Of the grid's cell, in the partition.
  Index host_cell; ///< Among those of this rank.
  Place place;
  Place reference; ///< The same, in the host's reference cell.
  double distance; ///< From that cell; 0 inside it.
};

/// The values of an element's shape functions at each of Sampling::spots().
struct ShapeValues
{
  Index n_shapes = 0;
  std::vector<double> table;
  std::vector<Index> starts; ///< For each spot. Like spots share their values.
};

/// Takes values at the centres of a grid from a host's mesh. Collective.
class Sampling
{
public:
  /// Adds the weights that give the value at one of spots() to a row.
  using Weigh = std::function<void(Index spot, SparseMap::Row &)>;

  /**
   * Of all ranks' `candidates` for a centre, the nearest serve. If those are several, as on a face between
   * cells, their mean does. Throws an InputError if a centre has none.
   */
  Sampling(const Partition &partition, std::vector<Spot> candidates);

  const std::vector<Spot> &spots() const { return chosen; }

  SparseMap make_map(Index n_columns, const Weigh &weigh) const;

  /// That of an element. Its unknowns are counted cell by cell, and `column_of` gives their columns.
  SparseMap make_map(Index n_columns, const ShapeValues &shapes,
                     const std::function<Index(Index)> &column_of) const;

  /// Applies such a map. The `field` grows as needed, and then begins with this rank's values.
  void apply(const SparseMap &map, const double *values, Buffer &field) const;
  /// Adds its transpose, times such a field, to some values.
  void add_transposed(const SparseMap &map, Buffer &field, double *values) const;

private:
  CellSlots slots;
  std::vector<Spot> chosen;   ///< In the order of their slots.
  std::vector<double> counts; ///< For each slot, its spots on all ranks.
};
} // namespace relaxrd::internal
