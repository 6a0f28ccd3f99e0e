#pragma once

#include <relaxrd/internal/expression/graph.h>

namespace relaxrd::internal::formula
{
/// Several formulas in one list, which may also hold nodes that none of them needs.
struct Bundle
{
  std::vector<Node> nodes;
  std::vector<int> roots;
  std::vector<bool> uniform; ///< Whether each node has one value for all points.
};

/// Merges the expressions, replaces costly operations by cheap ones, and fuses pairs of operations.
Bundle optimize(const std::vector<Expression> &expressions, const std::vector<int> &uniform_slots);
} // namespace relaxrd::internal::formula
