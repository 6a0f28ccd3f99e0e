#include <relaxrd/internal/space/bounds/bound_kernels.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "space/bounds/bound_kernels.cc"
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
    can_fall = hn::MulAdd(volume, minimum(value - lower, moved), can_fall);
    can_rise = hn::MulAdd(volume, minimum(upper - value, moved), can_rise);
    access.store(value, u + i);
  });
  return {total(added), total(squares), total(can_fall), total(can_rise)};
}

void add_shares(Index n, double fraction, Interval bounds, const double *u_old, double *u)
{
  const Vec bound = splat(fraction < 0 ? bounds.lower : bounds.upper);
  for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
    const Vec value = access.load(u + i);
    const Vec share = minimum(hn::Abs(value - bound), hn::Abs(value - access.load(u_old + i)));
    access.store(clamp(hn::MulAdd(splat(fraction), share, value), splat(bounds.lower), splat(bounds.upper)),
                 u + i);
  });
}

/// `picks(i, access)` gives the mask for a vector.
template <typename Picks>
HWY_INLINE Index select(Index n, int *offsets, const Picks &picks)
{
  Index count = 0;
  for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
    const Mask mask = hn::And(access.mask(), picks(i, access));
    if (HWY_LIKELY(none(mask)))
      return;
    double lanes[width];
    store(hn::IfThenElseZero(mask, splat(1)), lanes);
    for (Index k = 0; k < width; ++k)
      if (lanes[k] != 0)
        offsets[count++] = i + k;
  });
  return count;
}

Index select_outside(Index n, Interval bounds, const double *u, int *offsets)
{
  return select(n, offsets, [=](Index i, auto access) RELAXRD_INLINE {
    const Vec value = access.load(u + i);
    return hn::Or(hn::Lt(value, splat(bounds.lower)), hn::Gt(value, splat(bounds.upper)));
  });
}

Index select_moving(Index n, Interval bounds, double level, double reach, const double *u, const double *rate,
                    int *offsets)
{
  return select(n, offsets, [=](Index i, auto access) RELAXRD_INLINE {
    const Vec offset = clamp(access.load(u + i), splat(bounds.lower), splat(bounds.upper)) - splat(level);
    return hn::And(access.load(rate + i) != splat(0), hn::Abs(offset) <= splat(reach));
  });
}

Index select_arriving(Index n, double level, double reach, double time, const double *u_old,
                      const double *rate, const double *u, int *offsets)
{
  return select(n, offsets, [=](Index i, auto access) RELAXRD_INLINE {
    const Vec way = splat(level) - access.load(u_old + i), travel = splat(time) * access.load(rate + i);
    const Mask gets_there =
        hn::Or(hn::And(way > splat(0), travel >= way), hn::And(way < splat(0), travel <= way));
    return hn::And(access.load(u + i) != splat(level), hn::Or(gets_there, hn::Abs(way) <= splat(reach)));
  });
}

void keep_off(Index n, double level, double margin, Interval bounds, double *u)
{
  for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
    const Vec value = access.load(u + i), offset = value - splat(level);
    const Mask is_near = hn::Abs(offset) < splat(margin);
    const Vec moved =
        clamp(splat(level) + hn::CopySign(splat(margin), offset), splat(bounds.lower), splat(bounds.upper));
    access.store(hn::IfThenElse(offset == splat(0), splat(NAN), hn::IfThenElse(is_near, moved, value)),
                 u + i);
  });
}

Range rates_on_bounds(Index n, Interval bounds, const double *u, const double *rate)
{
  Vec least = splat(0), most = splat(0);
  for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
    const Vec value = access.load(u + i), speed = access.load(rate + i);
    least = minimum(least, hn::IfThenElseZero(value <= splat(bounds.lower), speed));
    most = maximum(most, hn::IfThenElseZero(value >= splat(bounds.upper), speed));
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
HWY_EXPORT(select_outside);
HWY_EXPORT(select_moving);
HWY_EXPORT(select_arriving);
HWY_EXPORT(keep_off);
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

Index select_outside(Index n, Interval bounds, const double *u, int *offsets)
{
  return HWY_DYNAMIC_DISPATCH(select_outside)(n, bounds, u, offsets);
}

Index select_moving(Index n, Interval bounds, double level, double reach, const double *u, const double *rate,
                    int *offsets)
{
  return HWY_DYNAMIC_DISPATCH(select_moving)(n, bounds, level, reach, u, rate, offsets);
}

Index select_arriving(Index n, double level, double reach, double time, const double *u_old,
                      const double *rate, const double *u, int *offsets)
{
  return HWY_DYNAMIC_DISPATCH(select_arriving)(n, level, reach, time, u_old, rate, u, offsets);
}

void keep_off(Index n, double level, double margin, Interval bounds, double *u)
{
  HWY_DYNAMIC_DISPATCH(keep_off)(n, level, margin, bounds, u);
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
