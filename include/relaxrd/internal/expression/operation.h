#pragma once

#include <cstdint>

/// The inner workings of Expression and Program.
namespace relaxrd::internal::formula
{
/// What one step of a formula does. Sorted by the number of operands, which are called a, b and c.
enum class Op : std::uint8_t
{
  constant,
  variable,

  copy,
  negate,
  abs,
  sign,
  floor,
  ceil,
  round,
  sqrt,
  exp,
  expm1,
  exprel,       ///< (exp(a) - 1) / a, and 1 at 0.
  exprel_slope, ///< Its derivative.
  log,
  log1p,
  log2,
  log10,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
  erf,
  erfc,

  add,
  subtract,
  multiply,
  chain, ///< The product in a derivative: 0 if either factor is, even where the other is not finite.
  divide,
  power,
  atan2,
  mod,      ///< a - b floor(a / b), without rounding.
  quotient, ///< That floor(a / b).
  min,      ///< NaN if either operand is, as is max.
  max,
  less,
  less_equal,
  equal,
  not_equal,
  logical_and,
  logical_or,
  random_uniform, ///< A hash of the point's index a and the key b, as is random_normal.
  random_normal,
  lookup,       ///< The value at a of the LookupTable whose handle is the constant b.
  lookup_slope, ///< Its derivative.

  select,      ///< a != 0 ? b : c
  phase,       ///< The value of the Phase whose handle is the constant c, for the mean a and the share b.
  phase_slope, ///< Its derivative with respect to a.
  sum_times,   ///< (a + b) * c
  difference_times, ///< (a - b) * c
  product_times,    ///< (a * b) * c
};

inline constexpr int operation_count = static_cast<int>(Op::product_times) + 1;

constexpr int arity(Op op)
{
  return op < Op::copy ? 0 : op < Op::add ? 1 : op < Op::select ? 2 : 3;
}

/// Whether the result is always 0 or 1.
constexpr bool is_boolean(Op op)
{
  return op >= Op::less && op <= Op::logical_or;
}

/// Whether the result is constant between jumps.
constexpr bool is_jump(Op op)
{
  return is_boolean(op) || (op >= Op::sign && op <= Op::round) || op == Op::quotient ||
         op == Op::lookup_slope;
}

/// The meaning of every operation that has operands. Those beyond its arity are ignored.
double compute(Op op, double a, double b, double c);

/// A hash in which every bit depends on every bit of both arguments.
std::uint64_t mix(std::uint64_t state, std::uint64_t word);
} // namespace relaxrd::internal::formula
