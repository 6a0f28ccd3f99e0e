#pragma once

#include <relaxrd/internal/grid/cell_set.h>
#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/grid/grid.h>

#include <memory>
#include <vector>

namespace relaxrd::internal
{
/**
 * A grid cut into one box for each rank, with the least surface between them.
 *
 * A field is a rank's values on stored(): those cells of its box that lie in the region. A state is the
 * fields of all species, one after another. Copies are cheap.
 */
class Partition
{
public:
  /// No box is cut thinner than the widest stencil. Ranks that a small grid has no use for own an empty box.
  static constexpr Index least_thickness = 10;

  /// Only the cells `inside` have values. If that is null, all do.
  explicit Partition(const Grid &grid, const Communicator &communicator = {},
                     const CellSet *inside = nullptr);

  const Grid &grid() const { return whole; }
  const Communicator &communicator() const { return ranks; }

  const Box &owned() const { return boxes[ranks.rank()]; }
  const Box &owned(int rank) const { return boxes[rank]; }
  int owner(const Cell &cell) const;

  /// The cells that have values: those of the whole grid, and those of one rank's box.
  const CellSet &inside() const { return sets->back(); }
  const CellSet &stored() const { return stored(ranks.rank()); }
  const CellSet &stored(int rank) const { return (*sets)[rank]; }

  /// A numbering of the cells inside() in which each rank's field is one contiguous range.
  Index number(const Cell &cell) const;
  Index first_number(int rank) const { return first_numbers[rank]; }

  /// The values of a field on `box`, on the root, with NaN outside the region; nothing on other ranks.
  /// Collective.
  std::vector<double> gather(std::span<const double> field, const Box &box) const;

  /// Sets a field on `box` from the root's `values`. Collective.
  void scatter(std::span<const double> values, const Box &box, std::span<double> field) const;

private:
  Grid whole;
  Communicator ranks;
  std::array<std::vector<Index>, 3> cuts;
  std::vector<Box> boxes;
  std::vector<Index> first_numbers;
  std::shared_ptr<const std::vector<CellSet>> sets; ///< Of each rank, and then of all.
};

/// Boxes of at most `most` cells that follow one another in the storage order of `box`, for streaming.
std::vector<Box> consecutive_pieces(const Box &box, Index most = 1 << 16);

/// The ends of `parts` ranges of nearly equal length that cover [begin, end).
std::vector<Index> even_cuts(Index begin, Index end, Index parts);

/// The number, x fastest, of the box that holds a cell, among the boxes between cuts on each axis.
Index place_among(const std::array<std::vector<Index>, 3> &cuts, const Cell &cell);
} // namespace relaxrd::internal
