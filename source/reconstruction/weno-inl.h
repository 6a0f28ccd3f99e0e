#if defined(RELAXRD_RECONSTRUCTION_WENO) == defined(HWY_TARGET_TOGGLE)
#ifdef RELAXRD_RECONSTRUCTION_WENO
#undef RELAXRD_RECONSTRUCTION_WENO
#else
#define RELAXRD_RECONSTRUCTION_WENO
#endif

#include "reconstruction/weno_tables.h"
#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
/**
 * WENO of order 2k - 1 with Jiang and Shu's weights. The values are first divided by their largest, so that
 * the customary 1e-6 is relative and the result does not depend on units.
 */
template <int k>
struct Weno
{
  static constexpr int reach = k;

  /// The value at the face after the middle one of `window`, which is overwritten.
  static HWY_INLINE Vec reconstruct(Vec *window)
  {
    Vec size = splat(1e-300);
    for (int i = 0; i < 2 * k - 1; ++i)
      size = maximum(size, hn::Abs(window[i]));
    const Vec scale = splat(1) / size;
    for (int i = 0; i < 2 * k - 1; ++i)
      window[i] = window[i] * scale;

    // The sums of share / roughness^2, with and without the value, over a common denominator that cancels.
    Vec values = splat(0), weights = splat(0), denominator = splat(1);
#pragma GCC unroll 4
    for (int s = 0; s < k; ++s)
    {
      const WenoStencil<k> &stencil = weno_stencils<k>[s];
      Vec roughness = splat(1e-6);
      for (int d = 0; d < k - 1; ++d)
      {
        const Vec derivative = apply(stencil.derivative[d], window + s);
        roughness = hn::MulAdd(splat(smoothness_factors[d]) * derivative, derivative, roughness);
      }
      const Vec square = roughness * roughness, weight = splat(stencil.share) * denominator;
      values = hn::MulAdd(weight, apply(stencil.value, window + s), values * square);
      weights = hn::MulAdd(weights, square, weight);
      denominator = denominator * square;
    }
    return values / weights * size;
  }

private:
  static HWY_INLINE Vec apply(const double *weights, const Vec *values)
  {
    Vec sum = splat(weights[0]) * values[0];
    for (int i = 1; i < k; ++i)
      sum = hn::MulAdd(splat(weights[i]), values[i], sum);
    return sum;
  }
};
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
