// Loops over vector lanes. Highway includes this once for each target, hence the toggle for a guard.
#if defined(RELAXRD_SIMD_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef RELAXRD_SIMD_LANES
#undef RELAXRD_SIMD_LANES
#else
#define RELAXRD_SIMD_LANES
#endif

#include <hwy/highway.h>

#include <cstddef>
#include <type_traits>
#include <utility>

/// Follows a lambda's parameters: a kernel's body must melt into its loop.
#define RELAXRD_INLINE __attribute__((always_inline))

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::ScalableTag<double>;
using Vec = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;
inline constexpr std::ptrdiff_t width = hn::MaxLanes(Tag());

HWY_INLINE Vec splat(double value)
{
  return hn::Set(Tag(), value);
}
HWY_INLINE Vec load(const double *from)
{
  return hn::LoadU(Tag(), from);
}
HWY_INLINE void store(Vec v, double *to)
{
  hn::StoreU(v, Tag(), to);
}
HWY_INLINE bool none(Mask mask)
{
  return hn::AllFalse(Tag(), mask);
}
HWY_INLINE double largest(Vec v)
{
  return hn::GetLane(hn::MaxOfLanes(Tag(), v));
}
HWY_INLINE double smallest(Vec v)
{
  return hn::GetLane(hn::MinOfLanes(Tag(), v));
}
HWY_INLINE double total(Vec v)
{
  return hn::GetLane(hn::SumOfLanes(Tag(), v));
}

/// Highway's Min and Max give their second argument if either is NaN, but only in x86 vector code.
inline constexpr bool is_x86_vector = HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128;

/// `b` if either is NaN, on every CPU.
template <typename V>
HWY_INLINE V minimum(V a, V b)
{
  return is_x86_vector ? hn::Min(a, b) : hn::IfThenElse(a < b, a, b);
}

/// `b` if either is NaN, on every CPU.
template <typename V>
HWY_INLINE V maximum(V a, V b)
{
  return is_x86_vector ? hn::Max(a, b) : hn::IfThenElse(a > b, a, b);
}

/// A NaN in `v` stays.
HWY_INLINE Vec clamp(Vec v, Vec lower, Vec upper)
{
  return minimum(upper, maximum(lower, v));
}

/// Access to a whole vector of an array.
struct Whole
{
  HWY_INLINE Vec load(const double *from) const { return hn::LoadU(Tag(), from); }
  HWY_INLINE void store(Vec v, double *to) const { hn::StoreU(v, Tag(), to); }
  HWY_INLINE Mask mask() const { return hn::FirstN(Tag(), width); }
};

/// Access to the last few values of an array. The other lanes read as zero.
struct Tail
{
  std::ptrdiff_t count;

  HWY_INLINE Mask mask() const { return hn::FirstN(Tag(), count); }
#if HWY_MEM_OPS_MIGHT_FAULT
  HWY_INLINE Vec load(const double *from) const
  {
    double lanes[width] = {};
    for (std::ptrdiff_t i = 0; i < width; ++i)
      if (i < count)
        lanes[i] = from[i];
    return hn::LoadU(Tag(), lanes);
  }
  HWY_INLINE void store(Vec v, double *to) const
  {
    double lanes[width];
    hn::StoreU(v, Tag(), lanes);
    for (std::ptrdiff_t i = 0; i < width; ++i)
      if (i < count)
        to[i] = lanes[i];
  }
#else
  HWY_INLINE Vec load(const double *from) const
  {
    return hn::MaskedLoad(mask(), Tag(), from);
  }
  HWY_INLINE void store(Vec v, double *to) const
  {
    hn::BlendedStore(v, mask(), Tag(), to);
  }
#endif
};

/// Calls body(i, access) for the vectors that make up n values.
template <typename Body>
HWY_INLINE void for_each_vector(std::ptrdiff_t n, Body &&body)
{
  std::ptrdiff_t i = 0;
  for (; i + width <= n; i += width)
    body(i, Whole{});
  if (i < n)
    body(i, Tail{n - i});
}

/// Calls f(std::integral_constant<int, value>) for a value known to lie in [first, last].
template <int first, int last, typename F>
HWY_INLINE void with_constant(int value, F &&f)
{
  if constexpr (first < last)
    if (value != first)
      return with_constant<first + 1, last>(value, f);
  f(std::integral_constant<int, first>());
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
