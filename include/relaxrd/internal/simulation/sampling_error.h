#pragma once

#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/simulation/sampled_cells.h>

namespace relaxrd::internal
{
/// A formula of the place, whose departure from its median is integrated, so that an offset hides nothing.
struct Integrand
{
  Expression formula;
  std::vector<Interval> variables; ///< A point for each slot, but for the axes that are integrated over. An
                                   ///< axis may be fixed at either face.
};

struct SamplingError
{
  double share = 0; ///< By which the centres' sum is too large, of `total`.
  double total = 0; ///< The integral of the absolute value.
};

/**
 * Compares the sum over the cells' centres with the integral. Interval arithmetic leads the way to the cells
 * in which the formula is steep, however narrow its features, and those are integrated adaptively. What lies
 * above the median and what lies below are judged apart, so that a source and a sink do not cancel.
 *
 * What the formula does in other cells has no say. It evaluates about `effort` nodes at most.
 */
SamplingError sampling_error(const Integrand &integrand, const SampledCells &cells, double effort);
} // namespace relaxrd::internal
