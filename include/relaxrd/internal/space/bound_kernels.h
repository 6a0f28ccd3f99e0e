#pragma once

#include <relaxrd/internal/space/tile_kernels.h>

/// The vector kernels with which Bounds works on a run of n cells. `volumes` weigh the sums.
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

/// Moves values within `negligible` to its lower end, if their old rate would have emptied them in half of
/// dt, as -sqrt(u) does in all of it. Gives the sum of the squared changes.
double drop_remnants(Index n, Interval negligible, double dt, const double *u_old, const double *rate,
                     double *u);

/// The least rate of the cells on the lower bound, and the greatest of those on the upper.
Range rates_on_bounds(Index n, Interval bounds, const double *u, const double *rate);

/// Moves values into `inner`, but those that reach the ends of `outer` onto these ends.
void keep_clear(Index n, Interval inner, Interval outer, const double *from, double *to);
} // namespace relaxrd::internal
