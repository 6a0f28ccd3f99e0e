#pragma once

#include <relaxrd/internal/time/system.h>

namespace relaxrd::internal
{
/// The stability polynomial of a Chebyshev step: a + b T(w0 + w1 z), with T of degree `count`.
struct Stages
{
  int count;
  double w0, w1;

  double stable_length() const { return (1 + w0) / w1; }
};

/**
 * Chooses the stages and the damping of a Chebyshev step, for the part of the spectrum that it takes
 * explicitly.
 *
 * The stable region holds the ellipse through the origin whose foci are at w0 + w1 z = -1 and 1. Its
 * bluntness, the radius of curvature at the origin, grows with the damping. At dt skew / 2 it is that of the
 * parabola that holds the spectrum.
 */
struct StageRule
{
  int least_stages;
  double most_bluntness;

  Stages stages(double dt, const Stiffness &stiffness) const;
  double longest_stable_step(const Stiffness &stiffness) const;

  /// At high cell Peclet numbers, heavy damping costs more than keeping to a small Courant number.
  double longest_useful_step(const Stiffness &stiffness) const;
};
} // namespace relaxrd::internal
