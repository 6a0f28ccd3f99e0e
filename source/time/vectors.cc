#include <relaxrd/internal/grid/threads.h>
#include <relaxrd/internal/time/vectors.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "time/vectors.cc"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
/// Calls use(i, access, value of the combination) for each vector. Short sums are unrolled.
template <typename Use>
HWY_INLINE void for_each_sum(Index n, const Terms &terms, Use &&use)
{
  constexpr int unrolled = 5;
  const auto run = [&](auto n_terms) RELAXRD_INLINE {
    Term term[Terms::static_capacity];
    for (int k = 0; k < n_terms; ++k)
      term[k] = terms[k];
    for_each_vector(n, [&](Index i, auto access) RELAXRD_INLINE {
      Vec sum = splat(0);
      for (int k = 0; k < n_terms; ++k)
        sum = hn::MulAdd(splat(term[k].factor), access.load(term[k].values + i), sum);
      use(i, access, sum);
    });
  };
  if (terms.empty() || terms.size() > unrolled)
    run(static_cast<int>(terms.size()));
  else
    with_constant<1, unrolled>(terms.size(), run);
}

void combine(Index n, const Terms &terms, double *result)
{
  for_each_sum(n, terms,
               [=](Index i, auto access, Vec sum) RELAXRD_INLINE { access.store(sum, result + i); });
}

Moments moments(Index n, const Terms &terms)
{
  Vec sums = splat(0), squares = sums, most = sums;
  for_each_sum(n, terms, [&](Index, auto, Vec sum) RELAXRD_INLINE {
    sums = sums + sum;
    squares = squares + sum * sum;
    most = maximum(most, sum * sum);
  });
  return {total(sums), total(squares), largest(most)};
}

Range span_of(Index n, const Terms &terms)
{
  Vec least = splat(infinity), most = splat(-infinity), poison = splat(0);
  for_each_sum(n, terms, [&](Index, auto access, Vec value) RELAXRD_INLINE {
    const Mask counts = hn::And(access.mask(), hn::Abs(value) < splat(infinity));
    least = minimum(least, hn::IfThenElse(counts, value, splat(infinity)));
    most = maximum(most, hn::IfThenElse(counts, value, splat(-infinity)));
    poison = hn::Or(poison, hn::IfThenZeroElse(counts, value));
  });
  return {smallest(least), largest(most), total(poison) == 0};
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal
{
HWY_EXPORT(combine);
HWY_EXPORT(moments);
HWY_EXPORT(span_of);

namespace
{
Range range(Index n, const Terms &terms)
{
  return sum_over_chunks(n, [&](Index first, Index count) {
    return HWY_DYNAMIC_DISPATCH(span_of)(count, shifted(terms, first));
  });
}
} // namespace

void combine(Index n, const Terms &terms, double *result)
{
  for_each_chunk(n, [&](Index first, Index count) {
    HWY_DYNAMIC_DISPATCH(combine)(count, shifted(terms, first), result + first);
  });
}

Range range(Index n, const double *values)
{
  return range(n, Terms{{1, values}});
}

Moments moments(Index n, const Terms &terms)
{
  return sum_over_chunks(n, [&](Index first, Index count) {
    return HWY_DYNAMIC_DISPATCH(moments)(count, shifted(terms, first));
  });
}

double largest_magnitude(Index n, const Terms &terms)
{
  return range(n, terms).magnitude();
}

void combine(const PointSet &points, const Terms &terms, double *result)
{
  points.for_each_chunk([&](Index first, Index count) {
    HWY_DYNAMIC_DISPATCH(combine)(count, shifted(terms, first), result + first);
  });
}

Range range(const PointSet &points, const double *values)
{
  return points.sum_over_chunks([&](Index first, Index count) {
    return HWY_DYNAMIC_DISPATCH(span_of)(count, Terms{{1, values + first}});
  });
}

Moments moments(const PointSet &points, const Terms &terms)
{
  return points.sum_over_chunks(
      [&](Index first, Index count) { return HWY_DYNAMIC_DISPATCH(moments)(count, shifted(terms, first)); });
}
} // namespace relaxrd::internal
#endif
