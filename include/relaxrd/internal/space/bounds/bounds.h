#pragma once

#include <relaxrd/internal/space/tiles/tile_kernels.h>
#include <relaxrd/internal/time/archive.h>
#include <relaxrd/internal/time/constraints.h>

namespace relaxrd::internal
{
struct Discretization;

/**
 * The interval in which each species is kept. Functions only ever see values within it, and each step ends in
 * it. A bound that the equation itself crosses is given up. Without the limiter there are no bounds.
 */
class Bounds
{
public:
  explicit Bounds(const Discretization &space);

  const Interval &interval(int s) const { return states[s].interval; }
  const Limits &limits(int s) const { return states[s].limits; }

  /// Sets the bounds for a new state, whose species have these spans on all ranks. Collective.
  void adopt(double t, const double *u, std::span<const Range> ranges);

  /// Throws an InputError if the spans lie outside them.
  void check(std::span<const Range> ranges) const;

  /// How fast `rate` takes a species out of its lower and of its upper bound, beyond what the grid
  /// makes of a flow without divergence. Collective.
  std::array<double, 2> push(int s, const double *u, const double *rate) const;

  /// Gives up those bounds of a species that `rate` points out of by more than `noise`. Collective.
  bool release(int s, double t, const double *u, const double *rate, double noise);

  /// About the bounds that the user set, and that do not hold.
  std::vector<std::string> warnings() const;

  void exchange(Archive &archive);

  /// The relative rate by which a flow may fail to balance in a cell of a region's rim.
  double rim_noise(int s) const;

private:
  struct State
  {
    Interval interval;
    Limits limits;
    std::array<double, 2> released_at{infinity, infinity}; ///< The time, for the lower and the upper bound.
  };

  /// Those of the interval. `moment` is the time and the state, or nothing; see potential_at.h.
  template <typename... Moment>
  void find_limits(int s, Moment... moment);

  /// Sets which species have a maximum principle, unless the intervals are those of the last call.
  void find_patterns();

  /// A species' rate, less what a flow along the rim may push by without any true divergence.
  const double *without_rim_noise(int s, const double *u, const double *rate) const;

  const Discretization &space;
  std::vector<State> states;
  std::vector<Interval> searched; ///< The values of all slots, for which the patterns were found.
  mutable std::vector<double> calmed_rate;
};
} // namespace relaxrd::internal
