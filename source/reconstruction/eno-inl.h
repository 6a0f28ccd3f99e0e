#if defined(RELAXRD_RECONSTRUCTION_ENO) == defined(HWY_TARGET_TOGGLE)
#ifdef RELAXRD_RECONSTRUCTION_ENO
#undef RELAXRD_RECONSTRUCTION_ENO
#else
#define RELAXRD_RECONSTRUCTION_ENO
#endif

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
/**
 * ENO of order k, in Newton's form. The stencil grows from the middle of 2k - 1 values, a cell at a time,
 * towards the smaller difference. Plain ENO drifts to unstable one-sided stencils, so the side that keeps
 * the stencil central is left only for a difference less than half as large.
 */
template <int k>
struct Eno
{
  static constexpr int reach = k;

  /// The value at the face after the middle one of `window`, which is overwritten.
  static HWY_INLINE Vec reconstruct(Vec *window)
  {
    const Vec one = splat(1);
    Vec value = window[k - 1], weight = one, cells_before = splat(0);
#pragma GCC unroll 6
    for (int level = 1; level < k; ++level)
    {
      const int n = 2 * (k - level);
      for (int i = 0; i < n; ++i)
        window[i] = window[i + 1] - window[i];

      const Vec before = hn::Abs(window[n / 2 - 1]), after = hn::Abs(window[n / 2]);
      const Mask prefer_before = cells_before < splat(level >> 1);
      const Mask go_before = hn::Or(hn::And(prefer_before, before <= after + after), before + before < after);
      for (int i = 0; i < n - 1; ++i)
        window[i] = hn::IfThenElse(go_before, window[i], window[i + 1]);

      weight = weight * splat(1. / (level + 1));
      value = hn::MulAdd(weight, window[n / 2 - 1], value);
      // The distance from the face to the stencil's new end.
      weight = weight * (cells_before + hn::IfThenElse(go_before, splat(2), splat(-level)));
      cells_before = cells_before + hn::IfThenElseZero(go_before, one);
    }
    return value;
  }
};
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
