#pragma once

#include <relaxrd/internal/time/archive.h>
#include <relaxrd/internal/time/methods/method.h>

namespace relaxrd::internal
{
/// Steps stay this far within a method's stable interval.
inline constexpr double stability_margin = 0.92;

/// The tolerance that a method's estimates are held to, for its final error to follow the user's.
double effective_tolerance(const Method &method, double tolerance);

/// What bounds a step, whatever its error estimate says.
struct StepLimits
{
  double tolerance;
  Stiffness stiffness = {};
  double pace = 0;           ///< See Sensitivity::pace().
  double longest = infinity; ///< That the problem's times leave room for.
  bool is_noisy = false;     ///< See ErrorNorm::Errors.

  double longest_for(const Method &method) const;

  /// The greatest product of step and pace with which a method follows an exponential.
  double most_exponent(const Method &method) const;
};

/// Proposes each step from the error of the last attempt. Errors are in units of the tolerance.
class Controller
{
public:
  bool has_proposal() const { return next > 0; }
  double proposal() const { return next; }
  void propose(double dt) { next = dt; }

  /// The step to try towards a place that is `remaining` away: at most `limit`, and leaving no sliver.
  double step(double limit, double remaining) const;

  /// Gives the step that the error alone would allow. `limit` is the one that step() was given.
  double accept(double dt, double error, const Method &method, double limit);
  void reject(double dt, double error, const Method &method);

  /// Whether the last attempt was rejected.
  bool is_retrying() const { return has_failed; }

  /// For a method that has just been chosen, after a step of dt by another.
  void restrain(double dt);

  void exchange(Archive &archive) { archive("next step", next); }

private:
  double next = 0;
  bool has_failed = false;
  double impossible = infinity; ///< The last attempt at this step that gave no result.
};
} // namespace relaxrd::internal
