#include <relaxrd/internal/expression/lookup_table.h>
#include <relaxrd/internal/expression/operation.h>
#include <relaxrd/internal/expression/phase.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <stdexcept>

namespace relaxrd::internal::formula
{
namespace
{
/// The output function of the SplitMix64 generator.
std::uint64_t scramble(std::uint64_t bits)
{
  bits += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

double uniform(double index, double key, std::uint64_t draw)
{
  const auto bits = mix(mix(std::bit_cast<std::uint64_t>(key), draw), std::bit_cast<std::uint64_t>(index));
  return static_cast<double>(bits >> 11) * 0x1p-53;
}

/// The Box-Muller transform.
double normal(double index, double key)
{
  const double radius = std::sqrt(-2 * std::log(1 - uniform(index, key, 0)));
  return radius * std::cos(2 * std::numbers::pi * uniform(index, key, 1));
}

double exprel(double a)
{
  return a == 0 ? 1 : std::isinf(a) ? std::max(a, 0.0) : std::expm1(a) / a;
}

double exprel_slope(double a)
{
  if (!(std::abs(a) < 1))
    return std::isinf(a) ? std::max(a, 0.0) : (std::exp(a) * (a - 1) + 1) / a / a;
  // There the quotient cancels. Its series, of (k + 1) a^k / (k + 2)!, reaches round-off in this many terms.
  constexpr int terms = 19;
  double sum = 0, term = 0.5;
  for (int k = 0; k < terms; ++k)
  {
    sum += (k + 1) * term;
    term *= a / (k + 3);
  }
  return sum;
}

double in_phase(double mean, double share, const Phase &phase, bool for_slope)
{
  double result = 0;
  phase.evaluate(1, {&mean, 0}, {&share, 0}, for_slope, &result);
  return result;
}

double modulo(double a, double b)
{
  const double rest = std::fmod(a, b);
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}
} // namespace

std::uint64_t mix(std::uint64_t state, std::uint64_t word)
{
  return scramble(scramble(state) ^ word);
}

double compute(Op op, double a, double b, double c)
{
  // clang-format off
  switch (op)
  {
    case Op::copy:             return a;
    case Op::negate:           return -a;
    case Op::abs:              return std::abs(a);
    case Op::sign:             return a < 0 ? -1 : a > 0 ? 1 : a;
    case Op::floor:            return std::floor(a);
    case Op::ceil:             return std::ceil(a);
    case Op::round:            return std::round(a);
    case Op::sqrt:             return std::sqrt(a);
    case Op::exp:              return std::exp(a);
    case Op::expm1:            return std::expm1(a);
    case Op::exprel:           return exprel(a);
    case Op::exprel_slope:     return exprel_slope(a);
    case Op::log:              return std::log(a);
    case Op::log1p:            return std::log1p(a);
    case Op::log2:             return std::log2(a);
    case Op::log10:            return std::log10(a);
    case Op::sin:              return std::sin(a);
    case Op::cos:              return std::cos(a);
    case Op::tan:              return std::tan(a);
    case Op::asin:             return std::asin(a);
    case Op::acos:             return std::acos(a);
    case Op::atan:             return std::atan(a);
    case Op::sinh:             return std::sinh(a);
    case Op::cosh:             return std::cosh(a);
    case Op::tanh:             return std::tanh(a);
    case Op::asinh:            return std::asinh(a);
    case Op::acosh:            return std::acosh(a);
    case Op::atanh:            return std::atanh(a);
    case Op::erf:              return std::erf(a);
    case Op::erfc:             return std::erfc(a);
    case Op::add:              return a + b;
    case Op::subtract:         return a - b;
    case Op::multiply:         return a * b;
    case Op::chain:            return a == 0 || b == 0 ? 0 : a * b;
    case Op::divide:           return a / b;
    case Op::power:            return std::pow(a, b);
    case Op::atan2:            return std::atan2(a, b);
    case Op::mod:              return modulo(a, b);
    case Op::quotient:         return std::round((a - modulo(a, b)) / b);
    case Op::min:              return a < b || std::isnan(a) ? a : b;
    case Op::max:              return a > b || std::isnan(a) ? a : b;
    case Op::less:             return a < b;
    case Op::less_equal:       return a <= b;
    case Op::equal:            return a == b;
    case Op::not_equal:        return a != b;
    case Op::logical_and:      return a != 0 && b != 0;
    case Op::logical_or:       return a != 0 || b != 0;
    case Op::random_uniform:   return uniform(a, b, 0);
    case Op::random_normal:    return normal(a, b);
    case Op::lookup:           return LookupTable::from(b).value(a);
    case Op::lookup_slope:     return LookupTable::from(b).slope(a);
    case Op::select:           return a != 0 ? b : c;
    case Op::phase:
    case Op::phase_slope:      return in_phase(a, b, Phase::from(c), op == Op::phase_slope);
    case Op::sum_times:        return (a + b) * c;
    case Op::difference_times: return (a - b) * c;
    case Op::product_times:    return (a * b) * c;
    case Op::constant:
    case Op::variable:         break;
  }
  // clang-format on
  throw std::logic_error("An operation without operands cannot be computed.");
}
} // namespace relaxrd::internal::formula
