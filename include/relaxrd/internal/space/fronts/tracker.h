#pragma once

#include <relaxrd/internal/space/fronts/front_plan.h>

namespace relaxrd::internal
{
/// Tracks the fronts of one species; doc/method.md gives the method. Every call that computes is collective.
class Tracker
{
public:
  /// See FrontPlan for `least_step`.
  Tracker(const Discretization &space, int s, Pressure pressure, double least_step);
  Tracker(const Tracker &) = delete;
  Tracker &operator=(const Tracker &) = delete;

  enum class Moment
  {
    stage,
    result
  };

  /// Turns what the band holds into u, and gives the ghosts their values. In a stage those that touch a dry
  /// cell stay dry, or the flux would seep past them.
  void complete(double *state, Moment moment);

  /// Replaces the rates of the band, and sets those of the ghosts to 0. The state must just have been
  /// completed.
  void amend(double t, const double *state, double *rates);

  /// Plans anew for a completed state, after a step. Fronts that are no longer resolved pass to the flux. If
  /// all are resolved, those of the flux are taken over. True if either changed the state.
  bool review(double t, double *state);

  /// Of all crossings after all steps so far; NaN if there were none.
  double tracked_share() const { return n_tracked / n_crossings; }

  void exchange(Archive &archive);

  PressureForm form;
  FrontPlan plan;

private:
  std::vector<Index> old_ghosts; ///< Entries, sorted.
  double n_tracked = 0, n_crossings = 0;
};
} // namespace relaxrd::internal
