#pragma once

#include <relaxrd/internal/time/system.h>

namespace relaxrd::internal
{
/**
 * What the exponential method needs of a System: f(t, u) = L u + g(t, u), where L is diagonal in a basis of
 * waves, and g acts point by point. L is the exact diffusion of each wave, which System::evaluate() only
 * approximates.
 *
 * Every rank holds the amplitudes of all waves, one field after another. Every call that computes is
 * collective.
 */
class Modes
{
public:
  /// A field's signal in a small part of the domain is the size of L u there, as a share of its greatest. It
  /// is 0 if waves do not resolve the field there.
  struct Signal
  {
    double weakest = 0; ///< Of all parts and fields.
    double balance = 0; ///< The least ratio of two fields' signals in one part.
  };

  virtual ~Modes() = default;

  /// The amplitudes of one field. Some may be padding, and stay 0.
  virtual Index size() const = 0;

  /// The work of one transform of all fields, in evaluations.
  virtual double cost() const = 0;

  /// The memory that it takes once it is used.
  virtual double bytes() const = 0;

  /// Whether the equations leave a field free to overshoot. The waves know no limiter.
  virtual bool may_overshoot() const = 0;

  /// The diagonal of L.
  virtual const double *eigenvalues() = 0;

  virtual void to_modes(const double *values, double *amplitudes) = 0;
  virtual void to_values(const double *amplitudes, double *values) = 0;

  /// result = g(t, u).
  virtual void react(double t, const double *u, double *result) = 0;

  /// The mean of dg/du over all points, row by row.
  virtual void mean_slopes(double t, const double *u, Accuracy accuracy, std::span<double> matrix) = 0;

  /// `rate` is that of System::evaluate().
  virtual Signal survey(double t, const double *u, const double *rate) = 0;

  /// Gives `u_new`, bit for bit, each symmetry that u shares with the equations.
  virtual void keep_symmetry(const double *u, double *u_new) = 0;
};
} // namespace relaxrd::internal
