// The limiter holds a face's flux near the three-point flux, and needs no time step to do so.
//
// The two may always differ by `limiter_slack` < 1 times the three-point flux, and the flux may fall short
// by `greatest_shortfall`. It then still runs downhill, which makes no new extremum. At a smooth extremum or
// inflection the three-point flux vanishes and the true one does not, so an allowance is added wherever
// higher differences agree in sign. Across a monotone front it is too small to turn the flux round, and it
// shrinks to nothing as a cell nears a bound.
//
// On a coarse grid, the flat floor between two spots has no such agreement. It cannot be told from a narrow
// plateau, which a maximum principle must keep. Where the equation has none, a further allowance follows the
// variation on the calmer side of the face. That is still 0 on the flat side of a front, and shrinks to
// nothing towards a value that the reaction cannot pass.
#if defined(RELAXRD_RECONSTRUCTION_LIMITER) == defined(HWY_TARGET_TOGGLE)
#ifdef RELAXRD_RECONSTRUCTION_LIMITER
#undef RELAXRD_RECONSTRUCTION_LIMITER
#else
#define RELAXRD_RECONSTRUCTION_LIMITER
#endif

#include "reconstruction/sweep-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
/// The smallest magnitude of values that agree in sign, and 0 if they do not.
template <typename... More>
HWY_INLINE Vec agreement(Vec first, More... more)
{
  Vec least = first, most = first;
  ((least = minimum(least, more), most = maximum(most, more)), ...);
  return maximum(maximum(least, hn::Neg(most)), splat(0));
}

HWY_INLINE Vec room(Vec low, Vec high, const Limits &limits)
{
  return maximum(minimum(low - splat(limits.floor), splat(limits.ceiling) - high), splat(0));
}

/// The sum of the three differences from w[0] on.
HWY_INLINE Vec variation(const double *w, std::ptrdiff_t step)
{
  Vec sum = splat(0);
  for (int k = 0; k < 3; ++k)
    sum = sum + hn::Abs(load(w + (k + 1) * step) - load(w + k * step));
  return sum;
}

struct Allowance
{
  Vec extra;   ///< Beyond the slack.
  Vec reserve; ///< Of the shortfall: what an extremum must lose here, since its other face may give it back.
};

/// For the face below w[0].
HWY_INLINE Allowance smooth_allowance(const double *w, std::ptrdiff_t step, const Limits &limits)
{
  // The excess is -1/12 of a third difference, less higher ones, which `twist_share` and `valley_share` leave
  // room for. An extremum must still decay, though both of its faces may take `curvature_share`.
  constexpr double curvature_share = 0.17, twist_share = 0.125, valley_share = 0.1;
  static_assert(limiter_slack + 2 * curvature_share < 1);
  Vec value[6], first[5], second[4];
  for (int k = 0; k < 6; ++k)
    value[k] = load(w + (k - 3) * step);
  for (int k = 0; k < 5; ++k)
    first[k] = value[k + 1] - value[k];
  for (int k = 0; k < 4; ++k)
    second[k] = first[k + 1] - first[k];

  const Vec curvature = agreement(second[1], second[2]);
  const Vec twist = agreement(second[1] - second[0], second[2] - second[1], second[3] - second[2]);
  Vec least = splat(limiter_noise) * agreement(value[2], value[3]);
  if (!limits.is_strict)
    least = least + clamp(splat(limits.pattern_ceiling) - maximum(value[2], value[3]), splat(0),
                          splat(valley_share) * minimum(variation(w, step), variation(w - step, -step)));
  const Vec most = room(minimum(value[2], value[3]), maximum(value[2], value[3]), limits);
  return {minimum(hn::MulAdd(splat(curvature_share), curvature, hn::MulAdd(splat(twist_share), twist, least)),
                  most),
          minimum(splat(curvature_share - (1 - greatest_shortfall)) * curvature, most)};
}

/// Moves an excess over the three-point flux `low` into the interval that is allowed. `a` is the coefficient
/// that both contain.
HWY_INLINE Vec hold_excess(Vec excess, Vec low, Vec a, const Allowance &allowed)
{
  const Vec most = hn::MulAdd(a, allowed.extra, splat(limiter_slack) * hn::Abs(low));
  const Vec shortfall = hn::CopySign(
      maximum(hn::NegMulAdd(a, allowed.reserve, splat(greatest_shortfall) * hn::Abs(low)), splat(0)),
      hn::Neg(low));
  return clamp(excess, minimum(shortfall, hn::Neg(most)), maximum(shortfall, most));
}

/// Limits `excess`, a flux less the three-point flux `low`. `a` is the coefficient that both contain.
HWY_INLINE Vec limit_excess(Vec excess, Vec low, Vec a, const double *w, std::ptrdiff_t step,
                            const Limits &limits, Mask wanted)
{
  const Vec slack = splat(limiter_slack) * hn::Abs(low);
  if (HWY_LIKELY(none(hn::And(wanted, hn::Abs(excess) > slack))))
    return excess;
  return hold_excess(excess, low, a, smooth_allowance(w, step, limits));
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
