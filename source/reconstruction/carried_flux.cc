// A flux b q(u) is split into a part that moves up the axis and one that moves down, by Jin and Xin's
// relaxation with two speeds of its own at each face (the flux of Harten, Lax and van Leer). The value of
// each part at the face is held in the interval of Suresh and Huynh (J. Comput. Phys. 136, 1997), which keeps
// monotone data monotone and leaves smooth extrema alone. Only q is limited, with b at the face as a factor,
// so that the limiter leaves a uniform state alone in any flow.
#include <relaxrd/internal/reconstruction/carried_flux.h>
#include <relaxrd/internal/reconstruction/stencils.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "reconstruction/carried_flux.cc"
#include <hwy/foreach_target.h>

#include "reconstruction/limiter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
/// A face may differ from the cell before it by this many times that cell's own rise. It is the least that
/// keeps the order, and more would steepen fans into shocks.
constexpr double steepest = 2;

/// Wiggles below this share of the flux are left alone. Nothing damps them where waves stand still, so it is
/// far less than diffusion allows.
constexpr double round_off = 1e-13;

/// Steady speeds are stored, and on a large grid come from main memory. They are asked for a page early.
constexpr std::ptrdiff_t look_ahead = 512;

struct Span
{
  Vec lower, upper;
};

HWY_INLINE Vec minmod(Vec a, Vec b)
{
  return maximum(minimum(a, b), minimum(maximum(a, b), splat(0)));
}

/// The sum of weight[k] (v(k) + sign v(-1 - k)), over the cells on both sides of a face.
template <int sign, typename Value>
HWY_INLINE Vec across(const std::array<double, 4> &weight, const Value &v)
{
  const auto pair = [&](int k) RELAXRD_INLINE { return sign > 0 ? v(k) + v(-1 - k) : v(k) - v(-1 - k); };
  Vec sum = splat(weight[0]) * pair(0);
  for (int k = 1; k < 4; ++k)
    sum = hn::MulAdd(splat(weight[k]), pair(k), sum);
  return sum;
}

/// By how much the face after v(0) may differ from it, for a wave that comes from v(-1).
template <typename Value>
HWY_INLINE Span monotone_span(const Value &v)
{
  const Vec before = v(0) - v(-1), after = v(1) - v(0), here = after - before, zero = splat(0);
  // Curvature counts only where it changes by less than a factor of 4, as it does not at a jump.
  const auto curvature = [&](Vec other) RELAXRD_INLINE {
    return minmod(minmod(here, other), minmod(splat(4) * here - other, splat(4) * other - here));
  };
  const Vec arch = splat(0.5) * (after - curvature((v(2) - v(1)) - after));
  const Vec bend = hn::MulAdd(splat(4. / 3), curvature(before - (v(-1) - v(-2))), splat(0.5) * before);
  const Vec ramp = splat(steepest) * before;
  return {minimum(maximum(minimum(after, arch), minimum(ramp, bend)), zero),
          maximum(minimum(maximum(after, arch), maximum(ramp, bend)), zero)};
}

/// At a face with the speed b. Where that changes sign within the stencil, both parts of the flux get a
/// share, which leaves room for the full order.
HWY_INLINE Vec speed_bound(Vec b, const double *at_cells, std::ptrdiff_t step)
{
  return maximum(hn::Abs(b), splat(0.5) * hn::Abs(load(at_cells + step) - load(at_cells - 2 * step)));
}

/// The two parts of the flux at one face, as functions of the cell whose values they take.
template <bool is_linear>
struct Split
{
  HWY_INLINE Split(const Carried &c, Vec b, Vec size, std::ptrdiff_t i, std::ptrdiff_t step)
    : q(c.q + i), u(c.u + i), step(step), size(size)
  {
    const Vec up = splat(0.5) * (b + size), down = splat(0.5) * (b - size);
    q_up = forward = up;
    q_down = down;
    backward = hn::Neg(down);
    if constexpr (!is_linear)
    {
      // q = (rising q + slack u) + (falling q - slack u), of which the first grows with u and the second
      // falls.
      const Vec tiny = splat(1e-150), huge = splat(1e150);
      const Vec most = minimum(maximum(load(c.fastest + i), tiny), huge),
                least = minimum(maximum(hn::Neg(load(c.slowest + i)), tiny), huge);
      const Vec share = splat(1) / (most + least), rising = most * share, falling = least * share;
      q_up = up * rising + down * falling;
      q_down = down * rising + up * falling;
      u_up = size * (most * least * share);
      forward = up * most - down * least;
      backward = up * least - down * most;
    }
  }

  HWY_INLINE Vec q_at(int k) const { return load(q + k * step); }
  HWY_INLINE Vec u_at(int k) const { return load(u + k * step); }
  HWY_INLINE Vec up(int k) const { return is_linear ? q_up * q_at(k) : q_up * q_at(k) + u_up * u_at(k); }
  HWY_INLINE Vec down(int k) const
  {
    return is_linear ? q_down * q_at(k) : q_down * q_at(k) - u_up * u_at(k);
  }

  /// What upwinding adds to the central flux.
  HWY_INLINE Vec damping() const
  {
    constexpr std::array<double, 4> seventh{-35. / 280, 21. / 280, -7. / 280, 1. / 280};
    const Vec of_q = across<-1>(seventh, [&](int k) RELAXRD_INLINE { return q_at(k); });
    if constexpr (is_linear)
      return size * of_q;
    return (q_up - q_down) * of_q +
           (u_up + u_up) * across<-1>(seventh, [&](int k) RELAXRD_INLINE { return u_at(k); });
  }

  /// The most that may be added to the first-order flux without making a new extremum.
  HWY_INLINE Vec monotone_limit() const
  {
    const auto limit = [](Vec before, Vec here, Vec after)
                           RELAXRD_INLINE { return minmod(after - here, splat(steepest) * (here - before)); };
    if constexpr (is_linear)
      return q_up * limit(q_at(-2), q_at(-1), q_at(0)) + q_down * limit(q_at(1), q_at(0), q_at(-1));
    return limit(up(-2), up(-1), up(0)) + limit(down(1), down(0), down(-1));
  }

  const double *q, *u;
  std::ptrdiff_t step;
  Vec size, q_up, q_down, u_up, forward, backward;
};

/// Limits `excess`, a flux less the first-order flux `low`.
template <bool is_linear>
HWY_INLINE Vec limit_carried(const Split<is_linear> &split, Vec excess, Vec low, Interval bounds, Mask wanted)
{
  const Vec limit = split.monotone_limit(), least = minimum(limit, splat(0)), most = maximum(limit, splat(0));
  if (HWY_LIKELY(none(hn::And(wanted, hn::Or(excess<least, excess> most)))))
    return excess;

  // What smooth data are allowed beyond that shrinks to nothing as a cell nears a bound.
  const Span up = monotone_span([&](int k) RELAXRD_INLINE { return split.up(k - 1); });
  const Span down = monotone_span([&](int k) RELAXRD_INLINE { return split.down(-k); });
  const Vec noise = splat(round_off) * hn::Abs(low), below = split.u_at(-1), above = split.u_at(0);
  const auto room_from = [&](Vec giver, Vec taker) RELAXRD_INLINE {
    return splat(steepest) * (split.forward + split.backward) *
           minimum(room(giver, taker, {bounds.lower, bounds.upper}), splat(1e150));
  };
  const Vec lower = maximum(up.lower + down.lower - noise, least - room_from(above, below)),
            upper = minimum(up.upper + down.upper + noise, most + room_from(below, above));
  return clamp(excess, minimum(lower, least), maximum(upper, most));
}

HWY_INLINE Vec central_product(const double *b, const double *q, std::ptrdiff_t step)
{
  return across<1>(face_weights[3],
                   [&](int k) RELAXRD_INLINE { return load(b + k * step) * load(q + k * step); });
}

/// Whether the limiter would pass the flux of u itself at once. Where all of it moves one way, that takes
/// half the work to see.
HWY_INLINE bool is_plainly_monotone(Vec flux, Vec b, Vec size, const double *u, std::ptrdiff_t step,
                                    Mask wanted)
{
  const Vec below = load(u - step), above = load(u), zero = splat(0);
  const Mask rises = b > zero;
  const Vec before = hn::IfThenElse(rises, below - load(u - 2 * step), load(u + step) - above);
  const Vec limit = size * minmod(above - below, splat(steepest) * before);
  const Vec excess = flux - b * hn::IfThenElse(rises, below, above);
  return none(hn::And(wanted, hn::Or(clamp(excess, minimum(limit, zero), maximum(limit, zero)) != excess,
                                     size != hn::Abs(b))));
}

/// Where the central flux comes from.
enum Central
{
  given,
  of_product,
  of_amount ///< The speed does not change along the axis, and is a factor.
};

template <bool is_linear, Central central>
void carried_sweep(const Sweep &faces, const Carried carried, Upwinding upwinding, const double *flux,
                   double factor, const double *base, double *result)
{
  for_each_vector_flatly(faces, [=, step = faces.step](std::ptrdiff_t i, Mask wanted) RELAXRD_INLINE {
    __builtin_prefetch(carried.face_speeds + i + look_ahead, 0, 2);
    if (central == of_product)
      __builtin_prefetch(carried.cell_speeds + i + 3 * step + look_ahead, 0, 2);
    const Vec b = load(carried.face_speeds + i);
    const Vec size = central == of_amount ? hn::Abs(b) : speed_bound(b, carried.cell_speeds + i, step);
    const Split<is_linear> split(carried, b, size, i, step);
    Vec sum = central == given ? load(flux + i)
              : central == of_product
                  ? central_product(carried.cell_speeds + i, carried.q + i, step)
                  : b * across<1>(face_weights[3], [&](int k) RELAXRD_INLINE { return split.q_at(k); });
    if (central != given || upwinding.damps)
      sum += split.damping();
    if (upwinding.limits &&
        !HWY_LIKELY(is_linear && is_plainly_monotone(sum, b, size, carried.q + i, step, wanted)))
    {
      const Vec low = split.up(-1) + split.down(0);
      const Vec excess = limit_carried(split, sum - low, low, carried.bounds, wanted);
      sum = low + (!is_linear && carried.trust ? load(carried.trust + i) * excess : excess);
    }
    sum = hn::IfThenElseZero(wanted, splat(factor) * sum);
    store(base ? load(base + i) + sum : sum, result + i);
  });
}

void upwind_carried_flux(const Sweep &faces, const Carried &carried, Upwinding upwinding, const double *flux,
                         double factor, const double *base, double *result)
{
  with_constant<0, 1>(carried.fastest == nullptr, [&](auto is_linear) {
    with_constant<given, of_amount>(
        flux              ? given
        : carried.is_even ? of_amount
                          : of_product,
        [&](auto central) {
          carried_sweep<decltype(is_linear)::value, Central(decltype(central)::value)>(
              faces, carried, upwinding, flux, factor, base, result);
        });
  });
}

void carried_speeds(const Sweep &faces, const Carried &carried, double *forward, double *backward)
{
  with_constant<0, 1>(carried.fastest == nullptr, [&](auto is_linear) {
    for_each_vector(faces, [=, step = faces.step](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
      const Vec b = load(carried.face_speeds + i);
      const Split<decltype(is_linear)::value> split(carried, b, speed_bound(b, carried.cell_speeds + i, step),
                                                    i, step);
      store(split.forward, forward + i);
      store(split.backward, backward + i);
    });
  });
}

void product_flux(const Sweep &faces, const double *b, const double *q, double *flux)
{
  for_each_vector_flatly(faces, [=, step = faces.step](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
    __builtin_prefetch(b + i + 3 * step + look_ahead, 0, 2);
    store(central_product(b + i, q + i, step), flux + i);
  });
}

void face_speeds(const Sweep &faces, const double *b, double *result)
{
  for_each_vector(faces, [=, step = faces.step](std::ptrdiff_t i, Mask wanted) RELAXRD_INLINE {
    const auto at = [&](int k) RELAXRD_INLINE { return load(b + i + k * step); };
    const Vec mean = splat(0.5) * (at(-1) + at(0));
    const Vec excess = across<1>(face_weights[3], [&](int k) RELAXRD_INLINE { return at(k) - mean; });
    const Vec half_rise = splat(0.5) * (at(0) - at(-1));
    store(mean + limit_excess(excess, half_rise, splat(1), b + i, step, {}, wanted), result + i);
  });
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal
{
HWY_EXPORT(product_flux);
HWY_EXPORT(face_speeds);
HWY_EXPORT(upwind_carried_flux);
HWY_EXPORT(carried_speeds);

void product_flux(const Sweep &faces, const double *b, const double *q, double *flux)
{
  HWY_DYNAMIC_DISPATCH(product_flux)(faces, b, q, flux);
}

void face_speeds(const Sweep &faces, const double *b, double *result)
{
  HWY_DYNAMIC_DISPATCH(face_speeds)(faces, b, result);
}

void upwind_carried_flux(const Sweep &faces, const Carried &carried, Upwinding upwinding, const double *flux,
                         double factor, const double *base, double *result)
{
  HWY_DYNAMIC_DISPATCH(upwind_carried_flux)(faces, carried, upwinding, flux, factor, base, result);
}

void carried_speeds(const Sweep &faces, const Carried &carried, double *forward, double *backward)
{
  HWY_DYNAMIC_DISPATCH(carried_speeds)(faces, carried, forward, backward);
}
} // namespace relaxrd::internal
#endif
