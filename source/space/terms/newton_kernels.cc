#include <relaxrd/internal/space/terms/newton_kernels.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "space/terms/newton_kernels.cc"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::HWY_NAMESPACE
{
/// The systems at one vector of cells. `Size` is a constant for few species, so that the loops unroll.
template <typename Size>
struct Systems
{
  Size n;
  Vec *values;

  HWY_INLINE Vec &matrix(int row, int column) const { return values[row * n + column]; }
  HWY_INLINE Vec &vector(int row) const { return values[n * n + row]; }

  /// 1 where a column of J counts, and 0 where it does not.
  HWY_INLINE Vec &weight(int column) const { return values[n * n + n + column]; }

  HWY_INLINE void assemble(const PointMatrices &from, Index i) const
  {
    for (int row = 0; row < n; ++row)
      for (int column = 0; column < n; ++column)
        matrix(row, column) = splat(row == column);
    for (std::size_t e = 0; e < from.entries.size(); ++e)
    {
      const auto [row, column] = from.entries[e];
      const Vec entry = splat(from.gamma) * load(from.values[e] + i) * weight(column);
      matrix(row, column) = matrix(row, column) - hn::IfThenElseZero(hn::Abs(entry) < splat(infinity), entry);
    }
  }

  // Without pivoting: a pivot is small only if the step is too long for a growing mode, and it then fails.
  HWY_INLINE void solve() const
  {
    for (int k = 0; k < n; ++k)
    {
      matrix(k, k) = splat(1) / matrix(k, k);
      for (int row = k + 1; row < n; ++row)
      {
        const Vec factor = matrix(row, k) * matrix(k, k);
        if (std::is_same_v<Size, int> && none(factor != splat(0)))
          continue;
        for (int column = k + 1; column < n; ++column)
          matrix(row, column) = hn::NegMulAdd(factor, matrix(k, column), matrix(row, column));
        vector(row) = hn::NegMulAdd(factor, vector(k), vector(row));
      }
    }
    for (int row = n - 1; row >= 0; --row)
    {
      for (int column = row + 1; column < n; ++column)
        vector(row) = hn::NegMulAdd(matrix(row, column), vector(column), vector(row));
      vector(row) = vector(row) * matrix(row, row);
    }
  }
};

template <typename Body>
HWY_INLINE void for_each_system(const PointMatrices &matrices, Body &&body)
{
  const auto run = [&](auto size) RELAXRD_INLINE {
    const Systems<decltype(size)> systems{size, reinterpret_cast<Vec *>(matrices.scratch)};
    for_each_vector(matrices.n, [&](Index i, auto access) RELAXRD_INLINE { body(systems, i, access); });
  };
  if (matrices.size > 3)
    run(matrices.size);
  else
    with_constant<1, 3>(matrices.size, run);
}

void solve_points(const PointMatrices &matrices, double *v, Index stride)
{
  for_each_system(matrices, [&](const auto &systems, Index i, auto access) RELAXRD_INLINE {
    for (int s = 0; s < systems.n; ++s)
    {
      systems.vector(s) = access.load(v + s * stride + i);
      systems.weight(s) = splat(1);
    }
    systems.assemble(matrices, i);
    systems.solve();
    for (int s = 0; s < systems.n; ++s)
      access.store(systems.vector(s), v + s * stride + i);
  });
}

bool newton_step(const PointMatrices &matrices, const PointEquations &equations)
{
  bool all_converged = true;
  for_each_system(matrices, [&](const auto &systems, Index i, auto access) RELAXRD_INLINE {
    // A cell that has converged rests, so its result does not depend on its neighbours in the vector.
    const Vec zero = splat(0), last_change = access.load(equations.changes + i);
    const Mask is_active = last_change != zero;
    if (none(is_active))
      return;

    for (int s = 0; s < systems.n; ++s)
    {
      const Index entry = s * equations.stride + i;
      const Vec u = access.load(equations.u + entry);
      const Vec residual = hn::MulAdd(splat(matrices.gamma), load(equations.g[s] + i),
                                      access.load(equations.right + entry) - u);
      const Vec lower = splat(equations.bounds[s].lower), upper = splat(equations.bounds[s].upper);
      const Mask is_below = hn::Or(u < lower, hn::And(u == lower, residual < zero));
      const Mask is_above = hn::Or(u > upper, hn::And(u == upper, residual > zero));
      systems.vector(s) = residual;
      systems.weight(s) = hn::IfThenZeroElse(hn::Or(is_below, is_above), splat(1));
    }
    systems.assemble(matrices, i);
    systems.solve();

    Vec change = zero;
    Mask has_halted = zero != zero;
    for (int s = 0; s < systems.n; ++s)
    {
      double *const place = equations.u + s * equations.stride + i;
      const Vec u = access.load(place), wanted = u + systems.vector(s);
      Vec next = wanted;
      const auto halt_at = [&](double end) RELAXRD_INLINE {
        const Vec bound = splat(end);
        const Mask crosses = hn::Or(hn::And(u > bound, next < bound), hn::And(u<bound, next> bound));
        next = hn::IfThenElse(crosses, bound, next);
        has_halted = hn::Or(has_halted, crosses);
      };
      halt_at(equations.bounds[s].lower);
      halt_at(equations.bounds[s].upper);
      for (const double level : equations.levels[s])
        halt_at(level);
      access.store(hn::IfThenElse(is_active, next, u), place);
      change = change + hn::Abs(systems.vector(s)) /
                            hn::MulAdd(splat(1e-13), hn::Abs(u), splat(equations.tolerances[s]));
    }

    // What remains is at most the change times the rate at which the changes shrink. Only a whole step
    // keeps the totals that g conserves.
    const Mask has_converged = hn::AndNot(has_halted, change * change <= last_change);
    const Mask goes_on = hn::AndNot(has_converged, is_active);
    access.store(hn::IfThenElseZero(goes_on, hn::IfThenElse(has_halted, splat(1), maximum(change, splat(1)))),
                 equations.changes + i);
    all_converged = all_converged && none(goes_on);
  });
  return all_converged;
}
} // namespace relaxrd::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal
{
HWY_EXPORT(solve_points);
HWY_EXPORT(newton_step);

void solve_points(const PointMatrices &matrices, double *v, Index stride)
{
  HWY_DYNAMIC_DISPATCH(solve_points)(matrices, v, stride);
}

bool newton_step(const PointMatrices &matrices, const PointEquations &equations)
{
  return HWY_DYNAMIC_DISPATCH(newton_step)(matrices, equations);
}
} // namespace relaxrd::internal
#endif
