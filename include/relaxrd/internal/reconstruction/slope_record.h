#pragma once

#include <relaxrd/internal/reconstruction/flux.h>

namespace relaxrd::internal
{
/// Values that differ by less than this share give a secant with under half its digits.
inline constexpr double least_secant_rise = 1e-8;

/// q counts as wholly inflected once its slope has turned back by this share of its whole change.
inline constexpr double full_turn = 0.01;

/// Kernels that note what a slope dq/du does between the values of u on the two sides of each face. They pass
/// over a NaN.
struct SlopeRecord
{
  /// Starts it from the slopes at the cells.
  void start(const double *slopes) const;

  /// The values that lie a share of the way from the cell above each face to that below it.
  void find_values(double share, double *values) const;

  /// Notes the slopes at one such share, which follow those at the last.
  void add_samples(const double *last, const double *next) const;

  void add_secants(const double *q) const;

  /// Joins each three faces in a row. `inflection` is from 0 where q is convex or concave, to 1.
  void join(const Sweep &middles, double *slowest, double *fastest, double *inflection) const;

  Sweep faces;
  const double *u;
  double *least, *most;
  double *rise, *fall; ///< How much the slope does of each as u grows.
};
} // namespace relaxrd::internal
