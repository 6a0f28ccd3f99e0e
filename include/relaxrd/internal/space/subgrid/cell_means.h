#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/grid/partition.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>

namespace relaxrd::internal
{
class BoxMeans;

/// Over a control volume that is cut. Without its region's `shape`, each of its parts counts as its whole
/// cell.
double mean_inside(BoxMeans &means, const CellEdges &edges, const Region &region, const Shape *shape,
                   const ControlVolume &volume);

/// A field that is a function's mean over some cells, and its value at the centres of the others.
struct CellMeans
{
  PlaceFunction function;
  CellEdges edges;
  /// The cells that any of these contains. If there are none, all cells.
  std::vector<std::shared_ptr<const FineCells>> where = {};
  /// If there is one, this function of earlier fields takes the place of the plain mean.
  std::optional<Function> of_fields = {};

  /**
   * Sets this rank's part. `fields` take the last of `n_slots` slots, and those that have no data are
   * constant within a cell. A cell's result does not depend on the ranks or threads. `region` and `shape` may
   * be null. Collective. Where all cells take means, it throws an InputError for one that has none. Else such
   * a cell keeps the value at its centre.
   */
  void find(const Partition &partition, const Region *region, const Shape *shape, int n_slots,
            const std::vector<Buffer> &fields, std::span<double> values) const;
};
} // namespace relaxrd::internal
