#pragma once

#include <relaxrd/internal/space/fronts/tracker.h>

/// What a state says of the tracked fronts between its cells. Both are collective.
namespace relaxrd::internal
{
/// What sums over the cells miss.
struct FrontMeasures
{
  double amount = 0;
  double support = 0;          ///< Where the cells above a threshold were counted.
  double furthest = -infinity; ///< The last place of a front along x, in cells from the first centre.
};

/// The tracker must just have planned for the state, or completed it.
FrontMeasures measure_fronts(const Tracker &tracker, const double *state, double threshold);

/// What it takes to interpolate a species across the fronts, where u itself is not smooth.
struct ContinuedPressure
{
  /// On each axis. A stencil of so many finds values round any wet point.
  static constexpr Index stencil_cells = 4;

  /// Makes the tracker's plan.
  ContinuedPressure(Tracker &tracker, double t, const double *state);

  Pressure pressure;
  Buffer values; ///< A field, which goes on below 0 past a tracked front. Other cells but cores have NaN.
  std::vector<Index> ghosts; ///< Their entries.
};
} // namespace relaxrd::internal
