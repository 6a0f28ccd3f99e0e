#include <relaxrd/internal/space/tiles/tile_kernels.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "space/tiles/tile_kernels.cc"
#include <hwy/foreach_target.h>

#include "reconstruction/sweep-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
void copy_clamped(const Cell &count, const Strided &from, Interval bounds, double *to, const Cell &to_stride)
{
  // The default flux mirrors four ghost cells at a wall.
  constexpr hn::CappedTag<double, 4> ghosts;
  constexpr Index ghost_width = hn::MaxLanes(ghosts);
  const Index n = count[0], step = from.stride[0];
  const Vec lower = splat(bounds.lower), upper = splat(bounds.upper);
  for (Index k = 0; k < count[2]; ++k)
    for (Index j = 0; j < count[1]; ++j)
    {
      const double *source = from.first + j * from.stride[1] + k * from.stride[2];
      double *target = to + j * to_stride[1] + k * to_stride[2];
      if (step == 1 && n >= width)
      {
        for (Index i = 0; i < n - width; i += width)
          store(clamp(load(source + i), lower, upper), target + i);
        store(clamp(load(source + n - width), lower, upper), target + n - width);
      }
      else if (step == 0)
        std::fill_n(target, n, bounds.clamp(*source));
      else if (step == -1 && n % ghost_width == 0)
        for (Index i = 0; i < n; i += ghost_width)
        {
          const auto mirrored = hn::Reverse(ghosts, hn::LoadU(ghosts, source - i - (ghost_width - 1)));
          hn::StoreU(minimum(hn::Set(ghosts, bounds.upper), maximum(hn::Set(ghosts, bounds.lower), mirrored)),
                     ghosts, target + i);
        }
      else
        for (Index i = 0; i < n; ++i)
          target[i] = bounds.clamp(source[i * step]);
    }
}

bool all_equal(const Cell &count, const Strided &values, double value)
{
  for (Index k = 0; k < count[2]; ++k)
    for (Index j = 0; j < count[1]; ++j)
    {
      const double *row = values.first + j * values.stride[1] + k * values.stride[2];
      Index i = 0;
      for (; values.stride[0] == 1 && i + width <= count[0]; i += width)
        if (!hn::AllTrue(Tag(), load(row + i) == splat(value)))
          return false;
      for (; i < count[0]; ++i)
        if (row[i * values.stride[0]] != value)
          return false;
    }
  return true;
}

void scale_rows(const Sweep &sweep, const double *profile, const double *values, double *result)
{
  for (Index k = 0; k < sweep.count[2]; ++k)
    for (Index j = 0; j < sweep.count[1]; ++j)
    {
      const Index row = j * sweep.stride[1] + k * sweep.stride[2];
      for (Index i = 0; i < sweep.count[0]; i += width)
        store(values ? load(profile + i) * load(values + row + i) : load(profile + i), result + row + i);
    }
}

void multiply_rows(const Sweep &sweep, const double *a, const double *b, double *result)
{
  for_each_vector(sweep, [=](Index i, Mask) RELAXRD_INLINE { store(load(a + i) * load(b + i), result + i); });
}

void add_rows(const Sweep &sweep, double factor, const double *from, double *to)
{
  for_each_vector(sweep, [=](Index i, Mask wanted) RELAXRD_INLINE {
    store(load(to + i) + hn::IfThenElseZero(wanted, splat(factor) * load(from + i)), to + i);
  });
}

template <int n_axes, int n_terms, bool is_weighted_mean = false>
void update_box(const RateParts parts, const Update &update, Index first, const Cell &stride)
{
  std::array<Term, n_terms> terms;
  std::copy_n(update.terms.begin(), n_terms, terms.begin());
  const Vec rate_factor = splat(update.rate_factor);
  double *const result = update.result, *const kept_rate = update.rate;

  for (Index k = 0; k < parts.count[2]; ++k)
    for (Index j = 0; j < parts.count[1]; ++j)
    {
      const Index row = j * parts.stride[1] + k * parts.stride[2],
                  entry = first + j * stride[1] + k * stride[2];
      const Vec y_factor = splat(n_axes > 1 ? parts.factor[1][j] : 0);
      const Vec z_factor = splat(n_axes > 2 ? parts.factor[2][k] : 0);
      for_each_vector(parts.count[0], [&](Index i, auto access) RELAXRD_INLINE {
        const auto inflow = [&](int axis) RELAXRD_INLINE {
          const double *flux = parts.flux[axis] + row + i;
          return load(flux) - load(flux + (axis == 0 ? 1 : parts.stride[axis]));
        };
        // Not fused, so that exchanging x and y changes no bit.
        Vec rate = splat(0);
        if constexpr (n_axes > 0)
          rate = inflow(0) * load(parts.factor[0] + i);
        if constexpr (n_axes > 1)
          rate = rate + inflow(1) * y_factor;
        if constexpr (n_axes > 2)
          rate = rate + inflow(2) * z_factor;
        if (n_axes > 0 && parts.weights)
          rate = rate * access.load(parts.weights + entry - first + i);
        if (parts.source)
          rate = rate + load(parts.source + row + i);

        Vec sum = rate_factor * rate;
        const auto term = [&](int m) RELAXRD_INLINE { return access.load(terms[m].values + entry + i); };
        if constexpr (is_weighted_mean)
        {
          const Vec base = term(0);
          sum = hn::MulAdd(splat(terms[1].factor), term(1), sum);
          sum = hn::MulAdd(splat(terms[2].factor), term(2) - base, sum);
          sum = hn::MulAdd(splat(terms[3].factor), term(3) - base, sum) + base;
        }
        else
          for (int m = 0; m < n_terms; ++m)
            sum = hn::MulAdd(splat(terms[m].factor), term(m), sum);
        access.store(sum, result + entry + i);
        if (kept_rate)
          access.store(rate, kept_rate + entry + i);
      });
    }
}

void apply_update(const RateParts &parts, const Update &update, Index first, const Cell &stride)
{
  assert(parts.n_axes <= 3 && update.terms.size() <= Update::most_terms);
  assert(!update.is_weighted_mean || update.terms.size() == Update::most_terms);
  with_constant<0, 3>(parts.n_axes, [&](auto n_axes) {
    if (update.is_weighted_mean)
      return update_box<decltype(n_axes)::value, Update::most_terms, true>(parts, update, first, stride);
    with_constant<0, Update::most_terms>(update.terms.size(), [&](auto n_terms) {
      update_box<decltype(n_axes)::value, decltype(n_terms)::value>(parts, update, first, stride);
    });
  });
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal
{
HWY_EXPORT(copy_clamped);
HWY_EXPORT(all_equal);
HWY_EXPORT(scale_rows);
HWY_EXPORT(multiply_rows);
HWY_EXPORT(add_rows);
HWY_EXPORT(apply_update);

void copy_clamped(const Cell &count, const Strided &from, Interval bounds, double *to, const Cell &to_stride)
{
  HWY_DYNAMIC_DISPATCH(copy_clamped)(count, from, bounds, to, to_stride);
}

bool all_equal(const Cell &count, const Strided &values, double value)
{
  return HWY_DYNAMIC_DISPATCH(all_equal)(count, values, value);
}

void scale_rows(const Sweep &sweep, const double *profile, const double *values, double *result)
{
  HWY_DYNAMIC_DISPATCH(scale_rows)(sweep, profile, values, result);
}

void multiply_rows(const Sweep &sweep, const double *a, const double *b, double *result)
{
  HWY_DYNAMIC_DISPATCH(multiply_rows)(sweep, a, b, result);
}

void add_rows(const Sweep &sweep, double factor, const double *from, double *to)
{
  HWY_DYNAMIC_DISPATCH(add_rows)(sweep, factor, from, to);
}

void apply_update(const RateParts &parts, const Update &update, Index first, const Cell &stride)
{
  HWY_DYNAMIC_DISPATCH(apply_update)(parts, update, first, stride);
}
} // namespace relaxrd::internal
#endif
