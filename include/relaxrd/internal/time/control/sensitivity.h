#pragma once

#include <relaxrd/internal/time/system.h>

namespace relaxrd::internal
{
/// What a System knows of how small errors come about, and of what becomes of them.
class Sensitivity
{
public:
  virtual ~Sensitivity() = default;

  /// Whether a field's rate has a jump or an infinite slope at 0, which it can then reach in finite time.
  virtual bool is_singular_at_zero(int field) const = 0;

  /// Whether the reaction of one field depends on another, however indirectly.
  virtual bool feeds(int from, int to) const = 0;

  /// The span of the derivative of a field's rate with respect to the field, without diffusion, as of the
  /// last System::stiffness() with the reaction.
  virtual Range self_coupling(int field) const = 0;

  /// The root mean square of the round-off in each field's rate, without diffusion, as an implicit step of
  /// length `relaxation` damps it. `noise` is 0 to begin with.
  virtual void rate_noise(double t, const double *u, double relaxation, std::span<double> noise) = 0;

  /**
   * The fastest exponential change that is under way at any point: growth away from an unstable value, or the
   * decay towards 0 or towards one that may become unstable. From or towards 0 that counts while a field is
   * above its entry of `floors`. A decay that is faster than `fastest_decay` is left out if no small value of
   * the field can ever be amplified.
   */
  virtual double pace(double t, const double *u, const double *rate, Accuracy floors,
                      double fastest_decay) = 0;
};
} // namespace relaxrd::internal
