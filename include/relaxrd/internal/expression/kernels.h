#pragma once

#include <relaxrd/internal/expression/operation.h>

#include <cstddef>

namespace relaxrd::internal::formula
{
/// The lanes of the widest vector that a kernel uses, and so the fewest points that it can be given.
inline constexpr std::ptrdiff_t max_lanes = 8;

/// One operation at n >= max_lanes points. The result overlaps no operand.
using Kernel = void (*)(std::ptrdiff_t n, const double *a, const double *b, const double *c, double *result);

/**
 * The kernel for the best instruction set of this CPU. If bit k of `uniform` is set, operand k is one value
 * for all points. Only for Op::copy may that be so of every operand.
 */
Kernel find_kernel(Op op, unsigned uniform);
} // namespace relaxrd::internal::formula
