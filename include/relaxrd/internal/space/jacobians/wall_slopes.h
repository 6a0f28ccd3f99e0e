#pragma once

#include <relaxrd/internal/space/walls/walls.h>

namespace relaxrd::internal
{
/// How the datum of a species' flux or Neumann law, at one point of a wall, answers the line of cells behind
/// it.
struct WallSlopes
{
  Index entry; ///< Of the line's first cell, in a field.
  int s, face;
  int k; ///< The species whose values change.
  Index inward;
  int n_cells;
  double margin; ///< A wall's value that is on a bound, or past it by less than this, counts as within it.
  std::array<double, most_wall_cells> slopes;
};

/// Changes the first cell of a line whose value at the wall is past a bound by less than the margin, so that
/// it is on the bound.
void lift_wall_value(const Discretization &space, const WallSlopes &line, double *u);

/// All that this rank's laws may have, whatever the state, in the order of `entry` and then of `s`. See
/// Linearization for `units` and `sizes`.
std::vector<WallSlopes> find_wall_slopes(const Discretization &space, const Walls &walls, double t,
                                         const double *u, Accuracy units, std::span<const double> sizes);
} // namespace relaxrd::internal
