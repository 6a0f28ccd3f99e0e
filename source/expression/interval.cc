#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/expression/lookup_table.h>
#include <relaxrd/internal/expression/phase.h>

#include <cmath>
#include <numbers>

namespace relaxrd::internal
{
namespace
{
using formula::Op;
using std::numbers::pi;

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Between two values in any order; everything if one of them does not exist.
Interval between(double a, double b)
{
  return std::isnan(a) || std::isnan(b) ? Interval() : Interval{std::min(a, b), std::max(a, b)};
}

/// For a function that is monotone on its domain.
Interval monotone(Op op, Interval a, Interval domain = {})
{
  return between(compute(op, domain.clamp(a.lower), 0, 0), compute(op, domain.clamp(a.upper), 0, 0));
}

Interval absolute(Interval a)
{
  return {a.least_magnitude(), a.magnitude()};
}

/// Whether a holds the phase, or one that is whole periods from it.
bool meets(Interval a, double phase, double period)
{
  return !(std::ceil((a.lower - phase) / period) > (a.upper - phase) / period);
}

Interval wave(Op op, Interval a, double crest)
{
  const Interval ends = monotone(op, a);
  return {meets(a, crest + pi, 2 * pi) ? -1 : ends.lower, meets(a, crest, 2 * pi) ? 1 : ends.upper};
}

/// For a function that is monotone in each operand.
Interval corners(Op op, Interval a, Interval b)
{
  const auto along_b = [&](double x) {
    return between(compute(op, x, b.lower, 0), compute(op, x, b.upper, 0));
  };
  return hull(along_b(a.lower), along_b(a.upper));
}

Interval quotient(Interval a, Interval b)
{
  if (b.lower < 0 && b.upper > 0)
    return a * Interval();
  if (b.contains(0) || b.magnitude() == infinity)
    return a * Interval{b.upper == 0 ? -infinity : 1 / b.upper, b.lower == 0 ? infinity : 1 / b.lower};
  return corners(Op::divide, a, b);
}

Interval power(Interval a, Interval b)
{
  if (!b.is_point() || b.lower != std::floor(b.lower))
    return corners(Op::power, {std::max(a.lower, 0.0), std::max(a.upper, 0.0)}, b);
  if (std::fmod(b.lower, 2) == 0)
    return corners(Op::power, absolute(a), b);
  return b.lower > 0 ? corners(Op::power, a, b)
                     : quotient(Interval::point(1), corners(Op::power, a, Interval::point(-b.lower)));
}

Interval angle(Interval y, Interval x)
{
  const bool meets_cut = x.lower <= 0 && y.contains(0);
  return meets_cut ? Interval{-pi, pi} : corners(Op::atan2, y, x);
}

Interval remainder(Interval a, Interval b)
{
  const bool keeps_period = !b.contains(0) && corners(Op::quotient, a, b).is_point();
  return keeps_period ? corners(Op::mod, a, b) : hull(b, Interval::point(0));
}

Interval boolean(bool is_certain, bool is_possible)
{
  return {is_certain ? 1.0 : 0.0, is_possible ? 1.0 : 0.0};
}

Interval truth(Interval a)
{
  return boolean(!a.contains(0), a.magnitude() > 0);
}
} // namespace

Interval operator+(Interval a, Interval b)
{
  return between(a.lower + b.lower, a.upper + b.upper);
}

Interval operator*(Interval a, Interval b)
{
  const auto times = [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; };
  const auto [lower, upper] = std::minmax(
      {times(a.lower, b.lower), times(a.lower, b.upper), times(a.upper, b.lower), times(a.upper, b.upper)});
  return {lower, upper};
}

Interval formula::enclose(Op op, Interval a, Interval b, Interval c)
{
  const auto minus = [](Interval x) { return Interval{-x.upper, -x.lower}; };
  const bool overlap = a.lower <= b.upper && b.lower <= a.upper;
  // clang-format off
  switch (op)
  {
    case Op::negate:           return minus(a);
    case Op::abs:              return absolute(a);
    case Op::cosh:             return monotone(op, absolute(a));
    case Op::sin:              return wave(op, a, pi / 2);
    case Op::cos:              return wave(op, a, 0);
    case Op::tan:              return meets(a, pi / 2, pi) && !a.is_point() ? Interval() : monotone(op, a);
    case Op::sqrt:
    case Op::log:
    case Op::log2:
    case Op::log10:            return monotone(op, a, {0, infinity});
    case Op::log1p:            return monotone(op, a, {-1, infinity});
    case Op::acosh:            return monotone(op, a, {1, infinity});
    case Op::asin:
    case Op::acos:
    case Op::atanh:            return monotone(op, a, {-1, 1});
    case Op::add:              return a + b;
    case Op::subtract:         return a + minus(b);
    case Op::multiply:
    case Op::chain:            return a * b;
    case Op::divide:           return quotient(a, b);
    case Op::power:            return power(a, b);
    case Op::atan2:            return angle(a, b);
    case Op::mod:              return remainder(a, b);
    case Op::quotient:         return b.contains(0) ? Interval() : corners(op, a, b);
    case Op::min:              return {std::min(a.lower, b.lower), std::min(a.upper, b.upper)};
    case Op::max:              return {std::max(a.lower, b.lower), std::max(a.upper, b.upper)};
    case Op::less:             return boolean(a.upper < b.lower, a.lower < b.upper);
    case Op::less_equal:       return boolean(a.upper <= b.lower, a.lower <= b.upper);
    case Op::equal:            return boolean(hull(a, b).is_point(), overlap);
    case Op::not_equal:        return boolean(!overlap, !hull(a, b).is_point());
    case Op::logical_and:      return truth(a) * truth(b);
    case Op::logical_or:       return enclose(Op::max, truth(a), truth(b), c);
    case Op::random_uniform:   return Interval::point(0.5);
    case Op::random_normal:    return Interval::point(0);
    case Op::lookup:           return LookupTable::from(b.lower).values_over(a);
    case Op::lookup_slope:     return LookupTable::from(b.lower).slopes_over(a);
    case Op::select:           return !truth(a).is_point() ? hull(b, c) : a.contains(0) ? c : b;
    case Op::phase:            return Phase::from(c.lower).values_over(a);
    case Op::phase_slope:      return {0, infinity};
    case Op::sum_times:        return (a + b) * c;
    case Op::difference_times: return (a + minus(b)) * c;
    case Op::product_times:    return a * b * c;
    default:                   return monotone(op, a);
  }
  // clang-format on
}
} // namespace relaxrd::internal
