#pragma once

#include <relaxrd/internal/time/step.h>

namespace relaxrd::internal
{
/// What Constraints::enforce() did to a controlled field.
struct Repair
{
  double squares = 0;   ///< This rank's sum of the squared changes.
  double imbalance = 0; ///< The mean change, over all ranks, that was taken from nowhere.
};

/// What a step's result must satisfy, and the method alone does not ensure.
class Constraints
{
public:
  virtual ~Constraints() = default;

  /// Announces steps from a state with these ranges.
  virtual void prepare(double t, std::span<const Range> ranges, Accuracy accuracy) = 0;

  /// Between steps: sets `settled` to u with those values on a constraint that are as good as on it. True if
  /// that is more than round-off, and else `settled` means nothing.
  virtual bool settle(double t, const double *u, const double *rate, double *settled) = 0;

  /// Mends step.u_new, and keeps `ranges`, which are its fields' on all ranks, up to date. Adds to `repairs`.
  /// True if anything changed.
  virtual bool enforce(const Step &step, std::span<Range> ranges, std::span<Repair> repairs) = 0;

  /// Brings step.u_new, a state within an accepted step, inside the bounds. The amounts stay as they are.
  virtual void confine(const Step &step) = 0;

  /// Gives up any constraint that the rate itself pushes u past by more than `noise`. True if there was one.
  virtual bool release(double t, const double *u, const double *rate, Accuracy noise) = 0;
};
} // namespace relaxrd::internal
