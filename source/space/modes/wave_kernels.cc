#include <relaxrd/internal/space/modes/wave_kernels.h>

#include <cassert>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "space/modes/wave_kernels.cc"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
/// Vectors whose length divides every padded row.
constexpr hn::CappedTag<double, wave_unit> narrow;
constexpr Index narrow_width = hn::MaxLanes(narrow);

/// The sums of a block of the product, and their operands, fill sixteen registers.
constexpr int block_rows = 4, block_vectors = 3;

template <int rows, int vectors, typename Lanes>
HWY_INLINE void multiply_block(Lanes lanes, Index depth, Rows<const double> a, Rows<const double> b,
                               Rows<double> c)
{
  constexpr Index step = hn::MaxLanes(Lanes());
  hn::Vec<Lanes> sums[rows * vectors];
#pragma GCC unroll 12
  for (int k = 0; k < rows * vectors; ++k)
    sums[k] = hn::Zero(lanes);
  for (Index j = 0; j < depth; ++j)
  {
#pragma GCC unroll 12
    for (int k = 0; k < rows * vectors; ++k)
      sums[k] =
          hn::MulAdd(hn::Set(lanes, a[k / vectors][j]), hn::LoadU(lanes, b[j] + k % vectors * step), sums[k]);
  }
#pragma GCC unroll 12
  for (int k = 0; k < rows * vectors; ++k)
    hn::StoreU(sums[k], lanes, c[k / vectors] + k % vectors * step);
}

template <int vectors, typename Lanes>
HWY_NOINLINE void multiply_strip(Lanes lanes, Index rows, Index depth, Rows<const double> a,
                                 Rows<const double> b, Rows<double> c)
{
  for (Index row = 0; row < rows; row += block_rows)
    with_constant<1, block_rows>(std::min<Index>(rows - row, block_rows), [&](auto count) RELAXRD_INLINE {
      multiply_block<decltype(count)::value, vectors>(lanes, depth, {a[row], a.stride}, b,
                                                      {c[row], c.stride});
    });
}

void multiply(Index rows, Index columns, Index depth, Rows<const double> a, Rows<const double> b,
              Rows<double> c)
{
  assert(columns % wave_unit == 0);
  Index done = 0;
  for (Index left = columns / width; left > 0;)
  {
    // A strip of one vector has too few sums to hide their latency.
    const Index vectors = left == block_vectors + 1 ? 2 : std::min<Index>(left, block_vectors);
    with_constant<1, block_vectors>(vectors, [&](auto count) {
      multiply_strip<decltype(count)::value>(Tag(), rows, depth, a, {b.first + done, b.stride},
                                             {c.first + done, c.stride});
    });
    done += vectors * width;
    left -= vectors;
  }
  if constexpr (narrow_width < width)
    if (done < columns)
      multiply_strip<1>(narrow, rows, depth, a, {b.first + done, b.stride}, {c.first + done, c.stride});
}

/// Calls body(lanes, j) for vectors that cover the first half of n places. The last may overlap another.
template <typename Body>
HWY_INLINE void for_each_in_half(Index n, Body &&body)
{
  const Index half = (n + 1) / 2;
  for (Index j = 0; j < half && half < narrow_width; ++j)
    body(hn::CappedTag<double, 1>(), j);
  for (Index j = 0; j < half && half >= narrow_width; j += narrow_width)
    body(narrow, std::min(j, half - narrow_width));
}

void fold_along(Index rows, Index n, Rows<const double> lines, Rows<double> even, Rows<double> odd)
{
  for (Index row = 0; row < rows; ++row)
  {
    const double *const line = lines[row], first = line[0] + line[n - 1];
    for_each_in_half(n, [&](auto lanes, Index j) RELAXRD_INLINE {
      const auto near = hn::LoadU(lanes, line + j),
                 far = hn::Reverse(lanes, hn::LoadU(lanes, line + n - j - hn::Lanes(lanes)));
      hn::StoreU(near + far - hn::Set(lanes, first), lanes, even[row] + j);
      hn::StoreU(near - far, lanes, odd[row] + j);
    });
    even[row][0] = first;
  }
}

void unfold_along(Index rows, Index n, Rows<const double> even, Rows<const double> odd, Rows<double> lines)
{
  for (Index row = 0; row < rows; ++row)
    for_each_in_half(n, [&](auto lanes, Index j) RELAXRD_INLINE {
      const auto a = hn::LoadU(lanes, even[row] + j), b = hn::LoadU(lanes, odd[row] + j);
      hn::StoreU(a + b, lanes, lines[row] + j);
      hn::StoreU(hn::Reverse(lanes, a - b), lanes, lines[row] + n - j - hn::Lanes(lanes));
    });
}

void fold_across(Index n, Index length, const double *rows, double *even, double *odd)
{
  assert(length % wave_unit == 0);
  for (Index j = 0; j < (n + 1) / 2; ++j)
    for (Index i = 0; i < length; i += narrow_width)
    {
      const auto near = hn::LoadU(narrow, rows + j * length + i),
                 far = hn::LoadU(narrow, rows + (n - 1 - j) * length + i);
      hn::StoreU(j == 0 ? near + far : near + far - hn::LoadU(narrow, even + i), narrow,
                 even + j * length + i);
      hn::StoreU(near - far, narrow, odd + j * length + i);
    }
}

void unfold_across(Index n, Index length, const double *even, const double *odd, double *rows)
{
  assert(length % wave_unit == 0);
  for (Index j = 0; j < (n + 1) / 2; ++j)
    for (Index i = 0; i < length; i += narrow_width)
    {
      const auto a = hn::LoadU(narrow, even + j * length + i), b = hn::LoadU(narrow, odd + j * length + i);
      hn::StoreU(a + b, narrow, rows + j * length + i);
      hn::StoreU(a - b, narrow, rows + (n - 1 - j) * length + i);
    }
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal
{
HWY_EXPORT(multiply);
HWY_EXPORT(fold_along);
HWY_EXPORT(unfold_along);
HWY_EXPORT(fold_across);
HWY_EXPORT(unfold_across);

void multiply(Index rows, Index columns, Index depth, Rows<const double> a, Rows<const double> b,
              Rows<double> c)
{
  HWY_DYNAMIC_DISPATCH(multiply)(rows, columns, depth, a, b, c);
}

void fold_along(Index rows, Index n, Rows<const double> lines, Rows<double> even, Rows<double> odd)
{
  HWY_DYNAMIC_DISPATCH(fold_along)(rows, n, lines, even, odd);
}

void unfold_along(Index rows, Index n, Rows<const double> even, Rows<const double> odd, Rows<double> lines)
{
  HWY_DYNAMIC_DISPATCH(unfold_along)(rows, n, even, odd, lines);
}

void fold_across(Index n, Index length, const double *rows, double *even, double *odd)
{
  HWY_DYNAMIC_DISPATCH(fold_across)(n, length, rows, even, odd);
}

void unfold_across(Index n, Index length, const double *even, const double *odd, double *rows)
{
  HWY_DYNAMIC_DISPATCH(unfold_across)(n, length, even, odd, rows);
}
} // namespace relaxrd::internal
#endif
