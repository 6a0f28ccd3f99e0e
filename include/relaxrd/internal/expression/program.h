#pragma once

#include <relaxrd/internal/expression/expression.h>

#include <cstddef>
#include <memory>
#include <vector>

namespace relaxrd::internal
{
namespace formula
{
struct Code;
}

/**
 * Expressions compiled together, sharing their common parts, for evaluation with vector instructions.
 * The instruction set is chosen on construction. Copies are cheap.
 */
class Program
{
public:
  /// A uniform slot has one value for all points, as the time has.
  explicit Program(const std::vector<Expression> &expressions, const std::vector<int> &uniform_slots = {});

  /**
   * Sets outputs[e][i] to expression e at point i < n. Variable s is inputs[s][i], or inputs[s][0] if it is
   * uniform; unused slots may be null. Nothing past n is read or written, no alignment is needed, and no
   * output may overlap an input. A point's result does not depend on n or on its place in the block.
   * Several threads may call this at once.
   */
  void evaluate(std::ptrdiff_t n, const double *const *inputs, double *const *outputs) const;

private:
  std::shared_ptr<const formula::Code> code;
};
} // namespace relaxrd::internal
