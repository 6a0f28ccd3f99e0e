#pragma once

#include <relaxrd/internal/expression/operation.h>

#include <algorithm>
#include <limits>

namespace relaxrd::internal
{
/// The numbers from `lower` to `upper`. By default, all of them.
struct Interval
{
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();

  static Interval point(double value) { return {value, value}; }

  bool is_point() const { return lower == upper; }
  bool contains(double value) const { return lower <= value && value <= upper; }
  double width() const { return is_point() ? 0 : upper - lower; }
  double middle() const { return lower + (upper - lower) / 2; }
  double clamp(double value) const { return std::clamp(value, lower, upper); }

  /// The greatest and the least absolute value.
  double magnitude() const { return std::max(-lower, upper); }
  double least_magnitude() const { return std::max({lower, -upper, 0.0}); }

  /// Without a margin at each end.
  Interval narrowed(double margin) const
  {
    margin = std::min(margin, (upper - lower) / 2);
    return {lower + margin, std::max(upper - margin, lower + margin)};
  }
};

inline Interval hull(Interval a, Interval b)
{
  return {std::min(a.lower, b.lower), std::max(a.upper, b.upper)};
}

/**
 * Interval arithmetic. Nothing is rounded outwards: an enclosure holds what compute() gives, so that of a
 * point is a point. 0 times infinity is 0, and arguments outside a function's domain are left out.
 */
Interval operator+(Interval a, Interval b);
Interval operator*(Interval a, Interval b);

namespace formula
{
/// Holds op(a, b, c) for all values of the operands. A random number counts as its mean.
Interval enclose(Op op, Interval a, Interval b, Interval c);
} // namespace formula
} // namespace relaxrd::internal
