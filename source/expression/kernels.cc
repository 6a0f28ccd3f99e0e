#include <relaxrd/internal/expression/kernels.h>
#include <relaxrd/internal/expression/phase.h>

#include <algorithm>
#include <array>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "expression/kernels.cc"
#include <hwy/foreach_target.h>

#include "expression/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace relaxrd::internal::formula::HWY_NAMESPACE
{
template <Op op, unsigned uniform, int k>
HWY_INLINE Vector load([[maybe_unused]] const double *operand, [[maybe_unused]] std::ptrdiff_t i)
{
  if constexpr (k >= arity(op))
    return all(0);
  else if constexpr ((uniform >> k & 1) != 0)
    return all(*operand);
  else
    return hn::LoadU(Tag(), operand + i);
}

template <Op op, unsigned uniform>
HWY_INLINE void step(std::ptrdiff_t i, const double *a, const double *b, const double *c, double *result)
{
  hn::StoreU(operate<op>(load<op, uniform, 0>(a, i), load<op, uniform, 1>(b, i), load<op, uniform, 2>(c, i)),
             Tag(), result + i);
}

/// Whether the operation is common, and so cheap that the loop's own cost would show.
constexpr bool is_worth_unrolling(Op op)
{
  return op == Op::add || op == Op::subtract || op == Op::multiply || op >= Op::sum_times;
}

template <Op op, unsigned uniform>
void kernel(std::ptrdiff_t n, const double *HWY_RESTRICT a, const double *HWY_RESTRICT b,
            const double *HWY_RESTRICT c, double *HWY_RESTRICT result)
{
  const auto lanes = static_cast<std::ptrdiff_t>(hn::Lanes(Tag()));
  std::ptrdiff_t i = 0;
  if constexpr (is_worth_unrolling(op))
    for (; i + 4 * lanes <= n; i += 4 * lanes)
      for (int k = 0; k < 4; ++k)
        step<op, uniform>(i + k * lanes, a, b, c, result);

  // The last vector overlaps the one before it, so that no point needs scalar code.
  for (; i < n; i += lanes)
    step<op, uniform>(std::min(i, n - lanes), a, b, c, result);
}

/// Its own search runs on whole arrays.
template <Op op, unsigned uniform>
void phase_kernel(std::ptrdiff_t n, const double *a, const double *b, const double *c, double *result)
{
  Phase::from(*c).evaluate(n, {a, (uniform & 1) == 0}, {b, (uniform & 2) == 0}, op == Op::phase_slope,
                           result);
}

constexpr unsigned patterns = 8; ///< Of uniform operands.

template <Op op, unsigned uniform>
constexpr Kernel kernel_if_needed()
{
  constexpr unsigned all_uniform = (1U << arity(op)) - 1;
  if constexpr (op == Op::phase || op == Op::phase_slope)
    return phase_kernel<op, uniform>;
  else if constexpr (uniform < all_uniform || (op == Op::copy && uniform == all_uniform))
    return kernel<op, uniform>;
  else
    return nullptr;
}

template <std::size_t... entry>
constexpr std::array<Kernel, sizeof...(entry)> make_table(std::index_sequence<entry...>)
{
  return {kernel_if_needed<static_cast<Op>(entry / patterns), entry % patterns>()...};
}

Kernel look_up(Op op, unsigned uniform)
{
  static constexpr auto table = make_table(std::make_index_sequence<operation_count * patterns>());
  return table[static_cast<unsigned>(op) * patterns + uniform];
}
} // namespace relaxrd::internal::formula::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace relaxrd::internal::formula
{
HWY_EXPORT(look_up);

Kernel find_kernel(Op op, unsigned uniform)
{
  return HWY_DYNAMIC_DISPATCH(look_up)(op, uniform);
}
} // namespace relaxrd::internal::formula
#endif
