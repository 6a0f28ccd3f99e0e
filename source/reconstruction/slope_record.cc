#include <relaxrd/internal/reconstruction/slope_record.h>

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "reconstruction/slope_record.cc"
#include <hwy/foreach_target.h>

#include "reconstruction/sweep-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
// These keep `known` if `value` is NaN.
HWY_INLINE Vec lesser(Vec known, Vec value)
{
  return minimum(value, known);
}
HWY_INLINE Vec greater(Vec known, Vec value)
{
  return maximum(value, known);
}

HWY_INLINE void widen(const SlopeRecord &r, std::ptrdiff_t i, Vec value)
{
  store(lesser(load(r.least + i), value), r.least + i);
  store(greater(load(r.most + i), value), r.most + i);
}

void start_record(const SlopeRecord &record, const double *slopes)
{
  for_each_vector(record.faces, [=, r = record](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
    const Vec above = load(slopes + i), below = load(slopes + i - r.faces.step);
    store(lesser(lesser(splat(HUGE_VAL), above), below), r.least + i);
    store(greater(greater(splat(-HUGE_VAL), above), below), r.most + i);
    store(splat(0), r.rise + i);
    store(splat(0), r.fall + i);
  });
}

void find_values(const SlopeRecord &record, double share, double *values)
{
  for_each_vector(record.faces, [=, r = record](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
    const Vec above = load(r.u + i), below = load(r.u + i - r.faces.step);
    store(share < 1 ? above + splat(share) * (below - above) : below, values + i);
  });
}

void add_samples(const SlopeRecord &record, const double *last, const double *next)
{
  for_each_vector(record.faces, [=, r = record](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
    const Vec slope = load(next + i), step = slope - load(last + i);
    const Vec change = hn::IfThenElse(load(r.u + i - r.faces.step) > load(r.u + i), step, hn::Neg(step));
    widen(r, i, slope);
    store(load(r.rise + i) + greater(splat(0), change), r.rise + i);
    store(load(r.fall + i) - lesser(splat(0), change), r.fall + i);
  });
}

void add_secants(const SlopeRecord &record, const double *q)
{
  for_each_vector(record.faces, [=, r = record](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
    const Vec above = load(r.u + i), below = load(r.u + i - r.faces.step);
    const Mask differ = hn::Abs(above - below) > splat(least_secant_rise) * (hn::Abs(above) + hn::Abs(below));
    widen(r, i,
          hn::IfThenElse(differ, (load(q + i) - load(q + i - r.faces.step)) / (above - below), splat(NAN)));
  });
}

// An infinite slope at one end hides all else.
void join_records(const SlopeRecord &record, const Sweep &middles, double *slowest, double *fastest,
                  double *inflection)
{
  for_each_vector_flatly(
      middles, [=, r = record, step = middles.step](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
        const auto sum = [&](const double *v)
                             RELAXRD_INLINE { return load(v + step) + (load(v) + load(v + 2 * step)); };
        store(minimum(load(r.least + i + step), minimum(load(r.least + i), load(r.least + i + 2 * step))),
              slowest + i);
        store(maximum(load(r.most + i + step), maximum(load(r.most + i), load(r.most + i + 2 * step))),
              fastest + i);
        const Vec rise = sum(r.rise + i), fall = sum(r.fall + i);
        store(minimum(greater(splat(0), minimum(rise, fall) / (splat(full_turn) * (rise + fall))), splat(1)),
              inflection + i);
      });
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal
{
HWY_EXPORT(start_record);
HWY_EXPORT(find_values);
HWY_EXPORT(add_samples);
HWY_EXPORT(add_secants);
HWY_EXPORT(join_records);

void SlopeRecord::start(const double *slopes) const
{
  HWY_DYNAMIC_DISPATCH(start_record)(*this, slopes);
}

void SlopeRecord::find_values(double share, double *values) const
{
  HWY_DYNAMIC_DISPATCH(find_values)(*this, share, values);
}

void SlopeRecord::add_samples(const double *last, const double *next) const
{
  HWY_DYNAMIC_DISPATCH(add_samples)(*this, last, next);
}

void SlopeRecord::add_secants(const double *q) const
{
  HWY_DYNAMIC_DISPATCH(add_secants)(*this, q);
}

void SlopeRecord::join(const Sweep &middles, double *slowest, double *fastest, double *inflection) const
{
  HWY_DYNAMIC_DISPATCH(join_records)(*this, middles, slowest, fastest, inflection);
}
} // namespace relaxrd::internal
#endif
