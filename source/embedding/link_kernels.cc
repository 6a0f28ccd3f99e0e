#include <relaxrd/internal/embedding/link_kernels.h>
#include <relaxrd/internal/grid/threads.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "embedding/link_kernels.cc"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
Comparison compare(Index n, const double *before, const double *now, Yardstick yardstick, double centre,
                   double *change)
{
  const Vec zero = splat(0), span = splat(yardstick.width), floor = splat(yardstick.floor);
  Vec least = splat(infinity), most = splat(-infinity), poison = zero, moved = zero, drastic = zero;
  Vec x = zero, y = zero, xx = zero, xy = zero, yy = zero;
  for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
    const Vec old = access.load(before + i), value = access.load(now + i), step = value - old;
    access.store(step, change + i);
    least = hn::Min(least, hn::IfThenElse(access.mask(), value, least));
    most = hn::Max(most, hn::IfThenElse(access.mask(), value, most));
    poison = hn::Or(poison, value * zero);
    moved = hn::Max(moved, hn::Abs(step));
    const Vec scale = hn::IfThenElse(step < zero, hn::Min(span, old - floor), span);
    drastic = hn::Max(drastic, hn::NegMulAdd(splat(Yardstick::gentle_share), scale, hn::Abs(step)));
    const Vec offset = hn::IfThenElseZero(access.mask(), old - splat(centre));
    x += offset;
    y += step;
    xx = hn::MulAdd(offset, offset, xx);
    xy = hn::MulAdd(offset, step, xy);
    yy = hn::MulAdd(step, step, yy);
  });
  return {{smallest(least), largest(most), total(poison) == 0},
          largest(moved) > 0,
          largest(drastic) > 0,
          {total(x), total(y), total(xx), total(xy), total(yy)}};
}

void add_within(Index n, Shifted a, double factor, Shifted b, Interval bounds, double *result)
{
  for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
    const Vec sum = hn::MulAdd(splat(factor), access.load(b.values + i) + splat(b.shift),
                               access.load(a.values + i) + splat(a.shift));
    access.store(clamp(sum, splat(bounds.lower), splat(bounds.upper)), result + i);
  });
}

void add_with_excess(Index n, Shifted a, double factor, Shifted b, Interval bounds, double *excess,
                     double *result)
{
  const Vec lower = splat(bounds.lower), upper = splat(bounds.upper);
  for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
    const Vec cut = access.load(b.values + i), whole = cut + access.load(excess + i),
              old = hn::IfThenElse(clamp(whole, lower, upper) == cut, whole, cut),
              sum =
                  hn::MulAdd(splat(factor), old + splat(b.shift), access.load(a.values + i) + splat(a.shift)),
              value = clamp(sum, lower, upper);
    access.store(sum - value, excess + i);
    access.store(value, result + i);
  });
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal
{
HWY_EXPORT(compare);
HWY_EXPORT(add_within);
HWY_EXPORT(add_with_excess);

Comparison compare(Index n, const double *before, const double *now, const Yardstick &yardstick,
                   double centre, double *change)
{
  return sum_over_chunks(n, [&](Index i, Index count) {
    return HWY_DYNAMIC_DISPATCH(compare)(count, before + i, now + i, yardstick, centre, change + i);
  });
}

void add_within(Index n, const Shifted &a, double factor, const Shifted &b, const Interval &bounds,
                double *result)
{
  for_each_chunk(n, [&](Index i, Index count) {
    HWY_DYNAMIC_DISPATCH(add_within)
    (count, {a.values + i, a.shift}, factor, {b.values + i, b.shift}, bounds, result + i);
  });
}

void add_with_excess(Index n, const Shifted &a, double factor, const Shifted &b, const Interval &bounds,
                     double *excess, double *result)
{
  for_each_chunk(n, [&](Index i, Index count) {
    HWY_DYNAMIC_DISPATCH(add_with_excess)
    (count, {a.values + i, a.shift}, factor, {b.values + i, b.shift}, bounds, excess + i, result + i);
  });
}
} // namespace relaxrd::internal
#endif
