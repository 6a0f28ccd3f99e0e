#include <relaxrd/internal/space/bound_kernels.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "space/bound_kernels.cc"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
Clipping clip(Index n, const double *volumes, Interval bounds, const double *u_old, double *u)
{
  const Vec lower = splat(bounds.lower), upper = splat(bounds.upper);
  Vec added = splat(0), squares = added, can_fall = added, can_rise = added;
  for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
    const Vec raw = access.load(u + i), value = clamp(raw, lower, upper), volume = access.load(volumes + i);
    const Vec change = hn::IfThenElseZero(access.mask(), value - raw);
    const Vec moved = hn::Abs(value - access.load(u_old + i));
    added = hn::MulAdd(volume, change, added);
    squares = hn::MulAdd(change, change, squares);
    can_fall = hn::MulAdd(volume, hn::Min(value - lower, moved), can_fall);
    can_rise = hn::MulAdd(volume, hn::Min(upper - value, moved), can_rise);
    access.store(value, u + i);
  });
  return {total(added), total(squares), total(can_fall), total(can_rise)};
}

void add_shares(Index n, double fraction, Interval bounds, const double *u_old, double *u)
{
  const Vec bound = splat(fraction < 0 ? bounds.lower : bounds.upper);
  for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
    const Vec value = access.load(u + i);
    const Vec share = hn::Min(hn::Abs(value - bound), hn::Abs(value - access.load(u_old + i)));
    access.store(clamp(hn::MulAdd(splat(fraction), share, value), splat(bounds.lower), splat(bounds.upper)),
                 u + i);
  });
}

double drop_remnants(Index n, Interval negligible, double dt, const double *u_old, const double *rate,
                     double *u)
{
  const Vec lower = splat(negligible.lower);
  Vec squares = splat(0);
  for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
    const Vec value = access.load(u + i);
    const Mask is_small = hn::And(access.mask(), hn::And(value > lower, value < splat(negligible.upper)));
    if (none(is_small))
      return;
    const Vec room = access.load(u_old + i) - lower;
    const Mask drops = hn::And(is_small, splat(-dt / 2) * access.load(rate + i) > room);
    access.store(hn::IfThenElse(drops, lower, value), u + i);
    squares = squares + hn::IfThenElseZero(drops, (value - lower) * (value - lower));
  });
  return total(squares);
}

Range rates_on_bounds(Index n, Interval bounds, const double *u, const double *rate)
{
  Vec least = splat(0), most = splat(0);
  for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
    const Vec value = access.load(u + i), speed = access.load(rate + i);
    least = hn::Min(least, hn::IfThenElseZero(value <= splat(bounds.lower), speed));
    most = hn::Max(most, hn::IfThenElseZero(value >= splat(bounds.upper), speed));
  });
  return {smallest(least), largest(most)};
}

void keep_clear(Index n, Interval inner, Interval outer, const double *from, double *to)
{
  const Vec lower = splat(outer.lower), upper = splat(outer.upper);
  for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
    const Vec value = access.load(from + i), inside = clamp(value, splat(inner.lower), splat(inner.upper));
    access.store(hn::IfThenElse(value <= lower, lower, hn::IfThenElse(value >= upper, upper, inside)),
                 to + i);
  });
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal
{
HWY_EXPORT(clip);
HWY_EXPORT(add_shares);
HWY_EXPORT(drop_remnants);
HWY_EXPORT(rates_on_bounds);
HWY_EXPORT(keep_clear);

Clipping clip(Index n, const double *volumes, Interval bounds, const double *u_old, double *u)
{
  return HWY_DYNAMIC_DISPATCH(clip)(n, volumes, bounds, u_old, u);
}

void add_shares(Index n, double fraction, Interval bounds, const double *u_old, double *u)
{
  HWY_DYNAMIC_DISPATCH(add_shares)(n, fraction, bounds, u_old, u);
}

double drop_remnants(Index n, Interval negligible, double dt, const double *u_old, const double *rate,
                     double *u)
{
  return HWY_DYNAMIC_DISPATCH(drop_remnants)(n, negligible, dt, u_old, rate, u);
}

Range rates_on_bounds(Index n, Interval bounds, const double *u, const double *rate)
{
  return HWY_DYNAMIC_DISPATCH(rates_on_bounds)(n, bounds, u, rate);
}

void keep_clear(Index n, Interval inner, Interval outer, const double *from, double *to)
{
  HWY_DYNAMIC_DISPATCH(keep_clear)(n, inner, outer, from, to);
}
} // namespace relaxrd::internal
#endif
