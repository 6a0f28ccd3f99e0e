#pragma once

#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/time/vectors.h>

/// The passes of a transfer over this rank's values, with vector instructions and threads.
namespace relaxrd::internal
{
/// What a change of a value is measured against: the span of all values, or the way down to a floor.
struct Yardstick
{
  /// Up to this share of it, a change is gentle.
  static constexpr double gentle_share = 0.25;

  double width, floor;

  double operator()(double value, double change) const
  {
    return change < 0 ? std::min(width, value - floor) : width;
  }
};

struct Comparison
{
  Range range; ///< Of the new values. It means nothing unless all are finite.
  bool has_changed = false, is_drastic = false;

  /// Of x, y, x^2, x y and y^2, where x is an old value less a centre, and y its change.
  std::array<double, 5> sums{};

  Comparison &operator+=(const Comparison &other)
  {
    range += other.range;
    has_changed = has_changed || other.has_changed;
    is_drastic = is_drastic || other.is_drastic;
    std::ranges::transform(sums, other.sums, sums.begin(), std::plus());
    return *this;
  }
};

/// Sets change = now - before.
Comparison compare(Index n, const double *before, const double *now, const Yardstick &yardstick,
                   double centre, double *change);

/// An array with a constant added to it.
struct Shifted
{
  const double *values;
  double shift = 0;
};

/// Sets result = a + factor b, within bounds. It may be one of them.
void add_within(Index n, const Shifted &a, double factor, const Shifted &b, const Interval &bounds,
                double *result);

/// The same, and sets `excess` to what the bounds have cut off. An old excess counts towards b, where that is
/// still on the bound.
void add_with_excess(Index n, const Shifted &a, double factor, const Shifted &b, const Interval &bounds,
                     double *excess, double *result);
} // namespace relaxrd::internal
