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

/// Values in a cache line.
inline constexpr std::ptrdiff_t line_length = 8;

/// Calls body(offset, upcoming values or null) for each row of a sweep.
template <typename Body>
HWY_INLINE void for_each_row(const Sweep &sweep, Body &&body)
{
  const std::ptrdiff_t rows = sweep.count[1], planes = sweep.count[2];
  assert(sweep.count[0] >= 0 && sweep.stride[0] == 1 && (rows == 1 || sweep.count[0] <= sweep.stride[1]));
  const std::ptrdiff_t row_stride = sweep.stride[1], plane_stride = sweep.stride[2];
  const Upcoming upcoming = sweep.upcoming;
  for (std::ptrdiff_t k = 0; k < planes; ++k)
    for (std::ptrdiff_t j = 0; j < rows; ++j)
      body(j * row_stride + k * plane_stride,
           upcoming.first ? upcoming.first + j * upcoming.row_stride + k * upcoming.plane_stride : nullptr);
}

/// Calls body(offset, wanted lanes) for each vector of a sweep.
template <typename Body>
HWY_INLINE void for_each_vector(const Sweep &sweep, Body &&body)
{
  for_each_row(sweep, [&, n = sweep.count[0]](std::ptrdiff_t row, const double *ahead) RELAXRD_INLINE {
    for_each_vector(n, [&](std::ptrdiff_t i, auto access) RELAXRD_INLINE {
      if (ahead)
        __builtin_prefetch(ahead + i, 0, 2);
      body(row + i, access.mask());
    });
  });
}

/// The same for a body that reads more places than there are registers for their addresses. Compilers set
/// those up anew for each row of a nested loop, so here the rows of a plane are one loop. It prefetches
/// nothing.
template <typename Body>
HWY_INLINE void for_each_vector_flatly(const Sweep &sweep, Body &&body)
{
  const auto [n, rows, planes] = sweep.count;
  const std::ptrdiff_t per_row = (n + width - 1) / width,
                       to_next_row = sweep.stride[1] - (per_row - 1) * width;
  const Mask whole = Whole().mask(), last = Tail{n - (per_row - 1) * width}.mask();
  for (std::ptrdiff_t k = 0; k < planes; ++k)
    for (std::ptrdiff_t left = rows * per_row, in_row = per_row, i = k * sweep.stride[2]; left > 0; --left)
    {
      const bool ends_row = --in_row == 0;
      body(i, ends_row ? last : whole);
      i += ends_row ? to_next_row : width;
      in_row = ends_row ? per_row : in_row;
    }
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
