#pragma once

#include <relaxrd/internal/space/fronts/front_plan.h>

namespace relaxrd::internal
{
/**
 * Tracks the fronts of one species. doc/method.md gives the method. Every call that computes is collective.
 *
 * The flux conserves the plain sum of the amounts, and the pressure form their integral up to the front. So
 * where a front passes from one to the other, the cells behind it make up the difference.
 */
class Tracker
{
public:
  /// See FrontPlan for `least_step`.
  Tracker(const Discretization &space, int s, Pressure pressure, double least_step);
  Tracker(const Tracker &) = delete;
  Tracker &operator=(const Tracker &) = delete;

  int species() const { return form.s; }
  double exponent() const { return form.pressure.exponent(); }
  const FrontPlan &plan() const { return current; }
  void make_plan(double t, const double *state) { current.make(t, state); }

  /// Gives the ghosts their values. In a stage those that touch a dry cell stay dry, or the flux would seep past them.
  enum class Moment
  {
    stage,
    result
  };
  void complete(double *state, Moment moment);

  /// Replaces the rates of the band, and sets those of the ghosts to 0. The state must just have been
  /// completed.
  void amend(double t, const double *state, double *rates);

  /// Plans anew for a completed state, after a step. Fronts that are no longer resolved pass to the flux. If
  /// all of them are, they are all taken over. True if either changed the state.
  bool review(double t, double *state);

  /// What sums over the cells miss of the tracked fronts.
  struct Measures
  {
    double amount = 0;
    double support = 0;          ///< Where the cells above a threshold were counted.
    double furthest = -infinity; ///< The last place of a front along x, in cells from the first centre.
  };
  Measures measure(double t, const double *state, double threshold);

  /// Of all crossings after all steps so far; NaN if there were none.
  double tracked_share() const { return n_tracked / n_crossings; }

  void exchange(Archive &archive);

private:
  double place_on(const Crossing &crossing, double j) const;
  double volume(const Crossing &crossing, int j) const;
  double amount(const Crossing &crossing, int j) const;
  double amount_ahead(const Crossing &crossing, const double *u) const;
  double amount_beyond_cores(const Crossing &crossing) const;

  bool is_lost(const Crossing &crossing) const;
  void hand_over(double *u);
  void take_over(double *u);

  /// Changes the amount in the run of each of the other crossings, by the share(crossing) of its tapered sum.
  template <typename Share>
  void change_runs(double *u, const Share &share);

  PressureForm form;
  FrontPlan current;
  std::vector<Index> old_ghosts; ///< Entries, sorted.
  double n_tracked = 0, n_crossings = 0;
};
} // namespace relaxrd::internal
