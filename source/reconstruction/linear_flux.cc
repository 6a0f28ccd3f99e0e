// The kernels with fixed weights, and the limiter.
#include <relaxrd/internal/reconstruction/flux.h>
#include <relaxrd/internal/reconstruction/stencils.h>

#include <bit>
#include <cstdint>
#include <span>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "reconstruction/linear_flux.cc"
#include <hwy/foreach_target.h>

#include "reconstruction/limiter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
void relax(const Sweep &cells, int order, const double *w, const double *a, double *v)
{
  with_constant<1, 4>(order / 2, [&](auto radius) {
    for_each_vector(cells, [=, step = cells.step](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
      Vec sum = splat(0);
      for (int k = 1; k <= radius; ++k)
        sum = hn::MulAdd(splat(gradient_weights[radius - 1][k - 1]),
                         load(w + i - k * step) - load(w + i + k * step), sum);
      store(a ? sum * load(a + i) : sum, v + i);
    });
  });
}

void central_flux(const Sweep &faces, int order, const double *v, double *flux)
{
  with_constant<1, 4>(order / 2, [&](auto radius) {
    for_each_vector(faces, [=, step = faces.step](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
      Vec sum = splat(0);
      for (int k = 0; k < radius; ++k)
        sum = hn::MulAdd(splat(face_weights[radius - 1][k]),
                         load(v + i + k * step) + load(v + i - (k + 1) * step), sum);
      store(sum, flux + i);
    });
  });
}

/// The three-point flux through the faces below w[0] and on, and the excess of the compact one over that, in
/// units of the limiter's slack.
template <int radius>
struct CompactFlux
{
  HWY_INLINE CompactFlux(const double *w, std::ptrdiff_t step) : low(load(w - step) - load(w))
  {
    constexpr auto weight = compact_weights[radius - 1];
    excess = splat((weight[0] - 1) / limiter_slack) * low;
    for (int k = 1; k < radius; ++k)
      excess =
          hn::MulAdd(splat(weight[k] / limiter_slack), load(w - (k + 1) * step) - load(w + k * step), excess);
  }

  HWY_INLINE Mask is_past_slack() const { return hn::Abs(excess) > hn::Abs(low); }
  HWY_INLINE Vec value() const { return hn::MulAdd(splat(limiter_slack), excess, low); }

  Vec low, excess;
};

/// Up to 64 vectors of a row, and a bit for each that needs the limiter. The last has the lowest.
struct Marks
{
  static constexpr std::ptrdiff_t capacity = 64;

  std::ptrdiff_t last;
  std::uint64_t bits;
};

/// Sets the marked fluxes again, under the limiter. Inlined, it would take the registers of the other loop.
template <int radius>
HWY_NOINLINE void limit_marked(std::span<const Marks> parts, const double *w, std::ptrdiff_t step,
                               const Limits limits, double *flux)
{
  for (const Marks &part : parts)
    for (std::uint64_t bits = part.bits; bits != 0; bits &= bits - 1)
    {
      const std::ptrdiff_t i = part.last - std::countr_zero(bits) * width;
      CompactFlux<radius> face(w + i, step);
      const Vec unit = splat(1 / limiter_slack);
      face.excess = hold_excess(face.excess, unit * face.low, unit, smooth_allowance(w + i, step, limits));
      store(face.value(), flux + i);
    }
}

// No branch could foresee where a row crosses a front. So the vectors that need the limiter are marked on the
// way, and done again while their values are still in the cache.
template <int radius, bool limited>
void compact_sweep(const Sweep &faces, const double *w, const Limits &limits, double *flux)
{
  constexpr std::size_t parts_at_once = 8;
  std::array<Marks, parts_at_once> parts;
  std::size_t n_parts = 0;
  const std::ptrdiff_t n = faces.count[0], step = faces.step;
  for_each_row(faces, [&](std::ptrdiff_t row, const double *upcoming) RELAXRD_INLINE {
    const double *const ahead = upcoming ? upcoming : w + row;
    for (std::ptrdiff_t i = 0; i < n;)
    {
      std::uint64_t bits = 0;
      const auto set = [&](std::ptrdiff_t offset, auto access) RELAXRD_INLINE {
        const CompactFlux<radius> face(w + offset, step);
        store(face.value(), flux + offset);
        const Mask past = face.is_past_slack();
        constexpr bool is_whole = std::is_same_v<decltype(access), Whole>;
        bits = 2 * bits + (limited && !none(is_whole ? past : hn::And(past, access.mask())));
      };
      const std::ptrdiff_t end = std::min(i + Marks::capacity * width, n);
      for (; i + line_length <= end; i += line_length)
      {
        __builtin_prefetch(ahead + i, 0, 2);
        for (std::ptrdiff_t k = 0; k < line_length; k += width)
          set(row + i + k, Whole());
      }
      for (; i < end; i += width)
        set(row + i, Tail{end - i});
      if (bits != 0)
        parts[n_parts++] = {row + i - width, bits};
      if (n_parts == parts_at_once)
        limit_marked<radius>({parts.data(), std::exchange(n_parts, 0)}, w, step, limits, flux);
    }
  });
  if (n_parts > 0)
    limit_marked<radius>({parts.data(), n_parts}, w, step, limits, flux);
}

void compact_flux(const Sweep &faces, int order, const double *w, const Limits *limits, double *flux)
{
  with_constant<1, 4>(order / 2, [&](auto radius) {
    if (limits && radius > 1)
      compact_sweep<radius, true>(faces, w, *limits, flux);
    else
      compact_sweep<radius, false>(faces, w, {}, flux);
  });
}

// Every pair of cells on opposite sides of the face exchanges in proportion to its mean coefficient.
void weighted_compact_flux(const Sweep &faces, int order, const double *w, const double *a, double *flux)
{
  with_constant<1, 4>(order / 2, [&](auto radius) {
    for_each_vector(faces, [=, step = faces.step](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
      Vec sum = splat(0);
      for (int distance = 1; distance <= radius; ++distance)
      {
        Vec exchange = splat(0);
        for (int k = 0; k < distance; ++k)
        {
          const std::ptrdiff_t above = i + k * step, below = above - distance * step;
          exchange =
              hn::MulAdd(load(a + below) + load(a + above), load(w + below) - load(w + above), exchange);
        }
        sum = hn::MulAdd(splat(laplacian_weights[radius - 1][distance - 1] / 2), exchange, sum);
      }
      store(sum, flux + i);
    });
  });
}

void limit_flux(const Sweep &faces, const double *w, const double *a, const Limits &limits, double *flux)
{
  for_each_vector(faces, [=, step = faces.step](std::ptrdiff_t i, Mask wanted) RELAXRD_INLINE {
    const Vec coefficient = a ? load(a + i) : splat(1);
    const Vec low = coefficient * (load(w + i - step) - load(w + i));
    store(low + limit_excess(load(flux + i) - low, low, coefficient, w + i, step, limits, wanted), flux + i);
  });
}

void harmonic_mean(const Sweep &faces, const double *a, double *mean)
{
  for_each_vector(faces, [=, step = faces.step](std::ptrdiff_t i, Mask) RELAXRD_INLINE {
    const Vec below = load(a + i - step), above = load(a + i);
    const Vec least = minimum(below, above), most = maximum(below, above);
    store(hn::IfThenElseZero(least > splat(0), least * ((most + most) / (least + most))), mean + i);
  });
}

// Against the steepest rise, a fourth difference is at least 1 at a jump and 1/2 at a corner, but below 1/4
// for a wave of nine cells, or a growth of 2.7 times a cell.
bool find_roughness(const Sweep &faces, const double *a, bool is_coefficient, double *roughness)
{
  constexpr double smooth = 0.25, rough = 0.5;
  // Ripples below this share of the coefficient do no harm.
  constexpr double harmless = 1e-3;
  // Neighbours whose difference is this share of their sum, a ratio of 3 and of 9, begin and end the same
  // ramp.
  constexpr double mild_contrast = 0.5, stark_contrast = 0.8;
  const auto ramp = [](Vec value, double from, double to) RELAXRD_INLINE {
    return clamp((value - splat(from)) * splat(1 / (to - from)), splat(0), splat(1));
  };
  Vec most = splat(0);
  for_each_vector(faces, [&, step = faces.step](std::ptrdiff_t i, Mask wanted) RELAXRD_INLINE {
    Vec rise[7], steepest_rise = splat(0), fourth = splat(0);
    for (int k = 0; k < 7; ++k)
    {
      rise[k] = load(a + i + (k - 3) * step) - load(a + i + (k - 4) * step);
      steepest_rise = maximum(steepest_rise, hn::Abs(rise[k]));
    }
    for (int k = 0; k < 4; ++k)
      fourth = maximum(fourth, hn::Abs((rise[k + 3] - rise[k]) - splat(3) * (rise[k + 2] - rise[k + 1])));
    const Vec sum = hn::Abs(load(a + i - step) + load(a + i)) + splat(1e-300);
    const Vec result =
        maximum(ramp(fourth / (steepest_rise + splat(harmless) * sum), smooth, rough),
                is_coefficient ? ramp(hn::Abs(rise[3]) / sum, mild_contrast, stark_contrast) : splat(0));
    store(result, roughness + i);
    most = maximum(most, hn::IfThenElseZero(wanted, result));
  });
  return !(largest(most) <= 0);
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal
{
HWY_EXPORT(relax);
HWY_EXPORT(central_flux);
HWY_EXPORT(compact_flux);
HWY_EXPORT(weighted_compact_flux);
HWY_EXPORT(limit_flux);
HWY_EXPORT(harmonic_mean);
HWY_EXPORT(find_roughness);

void relax(const Sweep &cells, int order, const double *w, const double *a, double *v)
{
  HWY_DYNAMIC_DISPATCH(relax)(cells, order, w, a, v);
}

void central_flux(const Sweep &faces, int order, const double *v, double *flux)
{
  HWY_DYNAMIC_DISPATCH(central_flux)(faces, order, v, flux);
}

void compact_flux(const Sweep &faces, int order, const double *w, const Limits *limits, double *flux)
{
  HWY_DYNAMIC_DISPATCH(compact_flux)(faces, order, w, limits, flux);
}

void weighted_compact_flux(const Sweep &faces, int order, const double *w, const double *a, double *flux)
{
  HWY_DYNAMIC_DISPATCH(weighted_compact_flux)(faces, order, w, a, flux);
}

void limit_flux(const Sweep &faces, const double *w, const double *a, const Limits &limits, double *flux)
{
  HWY_DYNAMIC_DISPATCH(limit_flux)(faces, w, a, limits, flux);
}

void harmonic_mean(const Sweep &faces, const double *a, double *mean)
{
  HWY_DYNAMIC_DISPATCH(harmonic_mean)(faces, a, mean);
}

bool find_roughness(const Sweep &faces, const double *a, double *roughness)
{
  return HWY_DYNAMIC_DISPATCH(find_roughness)(faces, a, true, roughness);
}

bool find_jumps(const Sweep &faces, const double *values, double *roughness)
{
  return HWY_DYNAMIC_DISPATCH(find_roughness)(faces, values, false, roughness);
}
} // namespace relaxrd::internal
#endif
