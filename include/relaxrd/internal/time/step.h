#pragma once

#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/time/system.h>

namespace relaxrd::internal
{
/// One attempt at a step.
struct Step
{
  double t, dt;
  Interval window; ///< The times at which f may be evaluated. Outside them it may have switched.
  const double *u;
  const double *rate; ///< f(t, u).
  double *u_new;
  double *rate_new; ///< f(t + dt, u_new), once the method has advanced. See Workspace::second_state().
  Stiffness stiffness;
  Accuracy accuracy;          ///< The tolerance, in each field's units.
  Accuracy detail_accuracy;   ///< The same for errors that differ from point to point.
  bool may_be_refused = true; ///< False if the user has fixed it.

  /// The time for a stage that is this share of the way.
  double time(double share) const { return window.clamp(t + share * dt); }
};
} // namespace relaxrd::internal
