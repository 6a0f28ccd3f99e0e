#if defined(RELAXRD_RECONSTRUCTION_SWEEP) == defined(HWY_TARGET_TOGGLE)
#ifdef RELAXRD_RECONSTRUCTION_SWEEP
#undef RELAXRD_RECONSTRUCTION_SWEEP
#else
#define RELAXRD_RECONSTRUCTION_SWEEP
#endif

#include <relaxrd/internal/reconstruction/flux.h>

#include <cassert>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
static_assert(width <= overrun);

/// Calls body(offset, wanted lanes) for each vector of a sweep.
template <typename Body>
HWY_INLINE void for_each_vector(const Sweep &sweep, Body &&body)
{
  const auto [n, rows, planes] = sweep.count;
  assert(n >= 0 && sweep.stride[0] == 1 && (rows == 1 || n <= sweep.stride[1]));
  const std::ptrdiff_t row_stride = sweep.stride[1], plane_stride = sweep.stride[2];
  const Upcoming upcoming = sweep.upcoming;
  for (std::ptrdiff_t k = 0; k < planes; ++k)
    for (std::ptrdiff_t j = 0; j < rows; ++j)
    {
      const std::ptrdiff_t row = j * row_stride + k * plane_stride;
      const double *const ahead =
          upcoming.first ? upcoming.first + j * upcoming.row_stride + k * upcoming.plane_stride : nullptr;
      for_each_vector(n, [&](std::ptrdiff_t i, auto access) RELAXRD_INLINE {
        if (ahead)
          __builtin_prefetch(ahead + i, 0, 2);
        body(row + i, access.mask());
      });
    }
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
