#pragma once

#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/grid/threads.h>
#include <relaxrd/internal/model/model.h>
#include <relaxrd/internal/model/points.h>

namespace relaxrd::internal
{
/**
 * The value of a species on a wall with a flux law, where a coating or a skin parts that from the cells. It
 * is the one at which the law brings just what diffuses on to the nearest centre:
 *
 *     E(u) = conductance (p(u) - p at the centre).
 *
 * Newton's method finds it, within a bracket. Threads may share this.
 */
class SurfaceBalance
{
public:
  /// For each point. Where the conductance is NaN, nothing is done.
  struct Gaps
  {
    const double *conductances, *potentials, *slopes; ///< The last two are p and dp/du at the centres.
  };

  /// No call may have points from `capacity` on.
  SurfaceBalance(const Model &model, int s, const ModelLaw &law, Index capacity);

  /// p, dp/du and D on each axis, for the centres.
  const Batch &at_centres() const { return medium; }

  /// `values` are the species' array among the inputs, and hold a first guess. `gains` are set to how they
  /// answer the centres' values.
  void solve(Index first, Index n, const Inputs &on_wall, const Gaps &gaps, Interval bounds, double *values,
             double *gains) const;

  /// Whatever of p and the law it evaluates on the wall.
  const Batch &on_wall() const { return sides; }

private:
  Batch medium, sides;
  Index capacity;
  PerThread<Arrays> scratches;
};
} // namespace relaxrd::internal
