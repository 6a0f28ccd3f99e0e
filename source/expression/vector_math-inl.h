// The operations on whole vectors. Highway includes this once for each instruction set, hence the guard.
#if defined(RELAXRD_EXPRESSION_VECTOR_MATH) == defined(HWY_TARGET_TOGGLE)
#ifdef RELAXRD_EXPRESSION_VECTOR_MATH
#undef RELAXRD_EXPRESSION_VECTOR_MATH
#else
#define RELAXRD_EXPRESSION_VECTOR_MATH
#endif

#include <relaxrd/internal/expression/kernels.h>

#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

#include <limits>
#include <numbers>

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::formula::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, max_lanes>;
using Vector = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;

HWY_INLINE Vector all(double value)
{
  return hn::Set(Tag(), value);
}

HWY_INLINE Mask is_zero(Vector a)
{
  return hn::Eq(a, all(0));
}

HWY_INLINE Mask is_within(Vector a, double lowest, double highest)
{
  return hn::And(hn::Ge(a, all(lowest)), hn::Le(a, all(highest)));
}

/// The result, with each lane that is not `done` replaced by what compute() gives.
inline HWY_NOINLINE Vector finish_by_lane(Op op, Vector a, Vector b, Vector done, Vector result)
{
  double lanes[4][max_lanes];
  hn::StoreU(a, Tag(), lanes[0]);
  hn::StoreU(b, Tag(), lanes[1]);
  hn::StoreU(done, Tag(), lanes[2]);
  hn::StoreU(result, Tag(), lanes[3]);
  for (std::size_t i = 0; i < hn::Lanes(Tag()); ++i)
    if (lanes[2][i] == 0)
      lanes[3][i] = compute(op, lanes[0][i], lanes[1][i], 0);
  return hn::LoadU(Tag(), lanes[3]);
}

HWY_INLINE Vector one_if(Mask mask)
{
  return hn::IfThenElseZero(mask, all(1));
}

HWY_INLINE Vector finish(Op op, Vector a, Vector b, Mask done, Vector result)
{
  return HWY_LIKELY(hn::AllTrue(Tag(), done)) ? result : finish_by_lane(op, a, b, one_if(done), result);
}

/// The power of two whose exponent field is the low bits of the argument.
HWY_INLINE Vector as_exponent(Vector biased)
{
  return hn::BitCast(Tag(), hn::ShiftLeft<52>(hn::BitCast(hn::RebindToUnsigned<Tag>(), biased)));
}

/// 2^k for whole numbers k from -1022 to 1023.
HWY_INLINE Vector two_to_the(Vector k)
{
  return as_exponent(hn::Add(k, all(0x1p52 + 1023)));
}

/// The sum of r^k / (first + k)! for k from 0 to 3, given r and its square.
template <int first>
HWY_INLINE Vector four_terms(Vector r, Vector r2)
{
  constexpr auto term = [](int k) {
    double factorial = 1;
    for (int factor = 2; factor <= first + k; ++factor)
      factorial *= factor;
    return 1 / factorial;
  };
  constexpr double c[] = {term(0), term(1), term(2), term(3)};
  return hn::MulAdd(hn::MulAdd(all(c[3]), r, all(c[2])), r2, hn::MulAdd(all(c[1]), r, all(c[0])));
}

/**
 * exp(a) for |a| <= 708, as 2^k exp(r) with |r| <= log(2)/2 and the Taylor series. It is written out because
 * this narrower range makes it much faster than Highway's, and boundary data call it at every stage.
 */
HWY_INLINE Vector moderate_exp(Vector a)
{
  constexpr double rounder = 0x1.8p52 + 1023; // Adding it rounds, and leaves 2^k's exponent in the low bits.
  constexpr double ln2_head = 0x1.62e42feep-1;
  constexpr double ln2_tail = 0x1.a39ef35793c76p-33;
  const Vector biased = hn::MulAdd(a, all(std::numbers::log2e), all(rounder));
  const Vector k = hn::Sub(biased, all(rounder));
  const Vector r = hn::NegMulAdd(k, all(ln2_tail), hn::NegMulAdd(k, all(ln2_head), a));

  const Vector r2 = hn::Mul(r, r);
  const Vector r4 = hn::Mul(r2, r2);
  const Vector rest =
      hn::MulAdd(hn::MulAdd(four_terms<10>(r, r2), r4, four_terms<6>(r, r2)), r4, four_terms<2>(r, r2));
  return hn::Mul(hn::Add(hn::MulAdd(rest, r2, r), all(1)), as_exponent(biased));
}

HWY_INLINE Vector exponential(Vector a)
{
  const Mask usual = hn::Le(hn::Abs(a), all(708));
  const Vector result = moderate_exp(a);
  if (HWY_LIKELY(hn::AllTrue(Tag(), usual)))
    return result;
  const Mask vanishes = hn::Lt(a, all(-746)); // Common: the tails of a Gaussian.
  return finish(Op::exp, a, a, hn::Or(usual, vanishes), hn::IfThenElseZero(usual, result));
}

/**
 * a^b for a normal, positive a and a small b. The plain exp(b log a) would lose |b log a| ulps, which is
 * hundreds near a front. So with a = 2^e m and m near 1, the whole part of b e is split off exactly.
 */
HWY_INLINE Vector positive_power(Vector a, Vector b)
{
  const hn::RebindToUnsigned<Tag> bits;
  const auto one = hn::BitCast(bits, all(1));
  const auto offset = hn::Sub(one, hn::BitCast(bits, all(std::numbers::sqrt2 / 2)));
  const auto biased = hn::ShiftRight<52>(hn::Add(hn::BitCast(bits, a), offset));
  const Vector e = hn::Sub(hn::Or(hn::BitCast(Tag(), biased), all(0x1p52)), all(0x1p52 + 1023));
  const Vector m = hn::BitCast(Tag(), hn::Sub(hn::Add(hn::BitCast(bits, a), one), hn::ShiftLeft<52>(biased)));

  const Vector b_head = hn::And(b, hn::BitCast(Tag(), hn::Set(bits, ~std::uint64_t{0} << 26)));
  const Vector whole = hn::Round(hn::Mul(b_head, e));
  const Vector fraction = hn::MulAdd(hn::Sub(b, b_head), e, hn::MulSub(b_head, e, whole));
  const Vector rest =
      moderate_exp(hn::MulAdd(fraction, all(std::numbers::ln2), hn::Mul(b, hn::Log(Tag(), m))));

  // Scaling in two halves overflows and underflows only where the result does.
  const Vector k = hn::Min(hn::Max(whole, all(-2000)), all(2000));
  const Vector half = hn::Floor(hn::Mul(k, all(0.5)));
  return hn::Mul(hn::Mul(rest, two_to_the(half)), two_to_the(hn::Sub(k, half)));
}

HWY_INLINE Vector power(Vector a, Vector b)
{
  using Limits = std::numeric_limits<double>;
  const Mask usual = hn::And(is_within(a, Limits::min(), Limits::max()), is_within(b, -16, 16));
  const Mask vanishes = hn::And(is_zero(a), hn::Gt(b, all(0))); // Common: all of a dry region.
  if (hn::AllTrue(Tag(), vanishes))
    return all(0);
  const Vector result = positive_power(hn::IfThenElse(usual, a, all(1)), hn::IfThenElseZero(usual, b));
  return finish(Op::power, a, b, hn::Or(usual, vanishes), hn::IfThenElseZero(usual, result));
}

/// Where Highway's functions can be trusted. Elsewhere, and for NaN, they return finite nonsense.
constexpr std::pair<double, double> trusted_range(Op op)
{
  using Limits = std::numeric_limits<double>;
  switch (op)
  {
    case Op::log:
      return {Limits::min(), Limits::max()};
    case Op::sinh:
    case Op::cosh:
      return {-700, 700};
    case Op::atan:
    case Op::tanh:
      return {Limits::lowest(), Limits::max()};
    default:
      return {-39000, 39000};
  }
}

template <Op op>
HWY_INLINE Vector transcendental(Vector a)
{
  constexpr auto range = trusted_range(op);
  const Mask trusted = is_within(a, range.first, range.second);
  const Vector x = hn::IfThenElse(trusted, a, all(1));
  const Tag d;
  Vector y;
  if constexpr (op == Op::cosh)
  {
    const Vector growing = moderate_exp(hn::Abs(x));
    y = hn::MulAdd(all(0.5), growing, hn::Div(all(0.5), growing));
  }
  // clang-format off
  else if constexpr (op == Op::log)  y = hn::Log(d, x);
  else if constexpr (op == Op::sin)  y = hn::Sin(d, x);
  else if constexpr (op == Op::cos)  y = hn::Cos(d, x);
  else if constexpr (op == Op::tan)  y = hn::Div(hn::Sin(d, x), hn::Cos(d, x));
  else if constexpr (op == Op::atan) y = hn::Atan(d, x);
  else if constexpr (op == Op::sinh) y = hn::Sinh(d, x);
  else                               y = hn::Tanh(d, hn::Min(hn::Max(x, all(-20)), all(20)));
  // clang-format on
  return finish(op, a, a, trusted, y);
}

constexpr bool has_vector_function(Op op)
{
  return op == Op::log || op == Op::sin || op == Op::cos || op == Op::tan || op == Op::atan ||
         op == Op::sinh || op == Op::cosh || op == Op::tanh;
}

/// compute() on whole vectors.
template <Op op>
HWY_INLINE Vector operate(Vector a, [[maybe_unused]] Vector b, [[maybe_unused]] Vector c)
{
  using namespace hn;
  // clang-format off
  if constexpr (op == Op::copy)                  return a;
  else if constexpr (op == Op::negate)           return Neg(a);
  else if constexpr (op == Op::abs)              return Abs(a);
  else if constexpr (op == Op::sign)             return IfThenElse(Gt(Abs(a), all(0)), CopySign(all(1), a), a);
  else if constexpr (op == Op::floor)            return Floor(a);
  else if constexpr (op == Op::ceil)             return Ceil(a);
  else if constexpr (op == Op::sqrt)             return Sqrt(a);
  else if constexpr (op == Op::exp)              return exponential(a);
  else if constexpr (op == Op::add)              return Add(a, b);
  else if constexpr (op == Op::subtract)         return Sub(a, b);
  else if constexpr (op == Op::multiply)         return Mul(a, b);
  else if constexpr (op == Op::chain)            return IfThenZeroElse(Or(is_zero(a), is_zero(b)), Mul(a, b));
  else if constexpr (op == Op::divide)           return Div(a, b);
  else if constexpr (op == Op::power)            return power(a, b);
  else if constexpr (op == Op::min)              return IfThenElse(Or(Lt(a, b), IsNaN(a)), a, b);
  else if constexpr (op == Op::max)              return IfThenElse(Or(Gt(a, b), IsNaN(a)), a, b);
  else if constexpr (op == Op::less)             return one_if(Lt(a, b));
  else if constexpr (op == Op::less_equal)       return one_if(Le(a, b));
  else if constexpr (op == Op::equal)            return one_if(Eq(a, b));
  else if constexpr (op == Op::not_equal)        return one_if(Not(Eq(a, b)));
  else if constexpr (op == Op::logical_and)      return one_if(Not(Or(is_zero(a), is_zero(b))));
  else if constexpr (op == Op::logical_or)       return one_if(Not(And(is_zero(a), is_zero(b))));
  else if constexpr (op == Op::select)           return IfThenElse(is_zero(a), c, b);
  else if constexpr (op == Op::sum_times)        return Mul(Add(a, b), c);
  else if constexpr (op == Op::difference_times) return Mul(Sub(a, b), c);
  else if constexpr (op == Op::product_times)    return Mul(Mul(a, b), c);
  else if constexpr (has_vector_function(op))    return transcendental<op>(a);
  else                                           return finish_by_lane(op, a, b, all(0), a);
  // clang-format on
}
} // namespace relaxrd::internal::formula::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
