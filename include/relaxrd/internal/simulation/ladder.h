#pragma once

#include <relaxrd/internal/parameters/settings.h>

namespace relaxrd::internal
{
/**
 * Ever finer grids for a problem. Only the axes along which something varies are refined.
 *
 * Nested grids would round a jump in the data to the same face, and agree on a wrong answer. So a grid has no
 * face in common with the two before it. Only the middle of an axis, where data often jump, stays a face if
 * it is one of the file's grid.
 */
class Ladder
{
public:
  explicit Ladder(const Settings &settings);

  int n_refined_axes() const;

  /// Whether the data jump at places that fall differently in the cells of each grid.
  bool has_jumps() const { return jumps; }

  /// As many as an estimate needs. The last is the file's grid, unless that leaves no room for the others.
  std::vector<Grid> opening() const;

  /// Finer than the last of `grids` by about `factor`.
  Grid next(const std::vector<Grid> &grids, double factor) const;

  /// The same with no regard to faces.
  Grid scaled(Grid grid, double factor) const;

  /// The least by which an axis is refined.
  double ratio(const Grid &coarse, const Grid &fine) const;

private:
  /// A count of cells near the one wanted that shares no face with the last few grids, if there is one.
  Index stranger(double wanted, const std::vector<Grid> &grids, int axis) const;

  Grid start;
  std::array<bool, 3> is_refined{}, is_even{};
  bool jumps = false;
};
} // namespace relaxrd::internal
