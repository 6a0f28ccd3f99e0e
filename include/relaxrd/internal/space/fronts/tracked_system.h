#pragma once

#include <relaxrd/internal/space/fronts/tracker.h>
#include <relaxrd/internal/space/parabolic_system.h>
#include <relaxrd/internal/time/tracking.h>

#include <deque>

namespace relaxrd::internal
{
/// Why the fronts of a species cannot be tracked, as a clause; empty if they can.
std::string_view obstacle_to_tracking(const Discretization &space, int s);

/// The equations, with the fronts of some species tracked.
class TrackedSystem : public ParabolicSystem, private Tracking
{
public:
  /// Whether the scheme asks for that, and some species allows it.
  static bool is_wanted(const Discretization &space);

  /// `fixed_step` is 0 if steps follow the tolerance. Collective.
  TrackedSystem(Discretization &space, double fixed_step);
  ~TrackedSystem() override;

  Parts parts() override;

  /// Null for a species that is captured.
  Tracker *tracker(int s);

private:
  class Linearized;

  bool is_conservative(int s) override { return !tracker(s) || tracker(s)->plan.is_empty(); }
  void evaluate_freely(double t, const double *u, const Update &update) override;

  void plan(double t, const double *u) override;
  double longest_step() const override;
  void complete(double *u) override;
  bool follow(double t, double *u) override;
  void exchange(Archive &archive) override;

  /// Whether the plans leave all to the flux.
  bool is_idle() const;

  std::deque<Tracker> trackers;
  std::unique_ptr<Linearization> linearized;
  Buffer completed, rates;
};
} // namespace relaxrd::internal
