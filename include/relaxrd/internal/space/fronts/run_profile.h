#pragma once

#include <relaxrd/internal/space/fronts/lines.h>

namespace relaxrd::internal
{
/// The cells behind a front whose values say where it is. They are counted from the front inwards.
inline constexpr int run_length = 8;

/// The polynomials through a quantity's first values on a run. Lengths are in cells.
class RunProfile
{
public:
  /// The degrees for a pressure that is resolved well, and for one that is resolved barely.
  static constexpr int high_degree = run_length - 2, low_degree = 3;

  RunProfile(const double *values, const Line &run);

  /// The forward difference of some order at the first cell.
  double difference(int order) const { return differences[order]; }

  /// The value at a distance ahead of the first cell.
  double ahead(double distance, int degree) const;

  /// The distance at which a pressure that rises along the run vanishes.
  double zero(int degree) const;

private:
  std::array<double, run_length> differences;
};

/// The weights of a run's values in RunProfile::ahead(), for a distance of 1 or 2 and one of the two degrees.
std::span<const double> extrapolation_weights(int distance, int degree);

/**
 * What the sum of some `amounts`, and of those further along their run, lacks of their integral up to a front
 * that lies `distance` ahead of the first. They must vanish there like a `power` of the distance.
 *
 * For amounts (x + j)^a this is -zeta(-a, x), with Hurwitz' zeta function (Navot, J. Math. Phys. 40, 1961).
 */
double missing_amount(std::array<double, 4> amounts, double distance, double power);
} // namespace relaxrd::internal
