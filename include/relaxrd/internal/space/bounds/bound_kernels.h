#pragma once

#include <relaxrd/internal/space/tiles/tile_kernels.h>

/// The vector kernels with which bounds and levels work on a run of n cells. `volumes` weigh the sums.
namespace relaxrd::internal
{
/// A cell's share in a repair is the lesser of its room and of its change in the step.
struct Clipping
{
  double added = 0;    ///< The mass that clipping made.
  double squares = 0;  ///< Of the changes, without weights.
  double can_fall = 0; ///< The sum of the shares, for a repair downwards.
  double can_rise = 0;
};

Clipping clip(Index n, const double *volumes, Interval bounds, const double *u_old, double *u);

/// Adds `fraction` of each cell's share, where -1 <= fraction <= 1.
void add_shares(Index n, double fraction, Interval bounds, const double *u_old, double *u);

/// These three write the offsets of some cells, and give their number. First, of those outside the bounds.
Index select_outside(Index n, Interval bounds, const double *u, int *offsets);

/// Those that are within `reach` of a level, once they are within their bounds, and have a rate.
Index select_moving(Index n, Interval bounds, double level, double reach, const double *u, const double *rate,
                    int *offsets);

/// Those that are not on a level, but were within `reach` of it or would have got there in `time`.
Index select_arriving(Index n, double level, double reach, double time, const double *u_old,
                      const double *rate, const double *u, int *offsets);

/// The least rate of the cells on the lower bound, and the greatest of those on the upper.
Range rates_on_bounds(Index n, Interval bounds, const double *u, const double *rate);

/// Moves values into `inner`, but those that reach the ends of `outer` onto these ends.
void keep_clear(Index n, Interval inner, Interval outer, const double *from, double *to);

/// Moves values within `margin` of a level that far away, if the bounds allow. Those on it become NaN.
void keep_off(Index n, double level, double margin, Interval bounds, double *u);
} // namespace relaxrd::internal
