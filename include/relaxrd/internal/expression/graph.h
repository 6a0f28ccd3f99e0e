#pragma once

#include <relaxrd/internal/expression/expression.h>
#include <relaxrd/internal/expression/operation.h>

#include <array>
#include <unordered_map>
#include <vector>

namespace relaxrd::internal
{
/// One step of a formula. Formulas are flat lists of these, so that no walk over one needs recursion.
struct Expression::Node
{
  formula::Op op = formula::Op::constant;
  std::array<int, 3> args = {}; ///< The places of the operands in the list; 0 beyond the arity.
  int slot = 0;                 ///< Of a variable.
  double value = 0;             ///< Of a constant.

  std::span<const int> operands() const { return std::span(args).first(formula::arity(op)); }
};

namespace formula
{
using Node = Expression::Node;

/// The node, with each operand k replaced by places[k].
Node renumbered(Node node, const std::vector<int> &places);

/// How many times each node is a root, or an operand of a node that the roots need.
std::vector<int> count_uses(const std::vector<Node> &nodes, const std::vector<int> &roots);

/// Builds formulas. It folds constants, simplifies, and keeps equal nodes once. A node is known by its place.
class Graph
{
public:
  int constant(double value);
  int variable(int slot);
  int apply(Op op, int a, int b = 0, int c = 0);

  /// Adds a node of any kind, whose operands are in this graph.
  int add(const Node &node);

  /// Adds a whole formula, and returns the place of its result.
  int add(const std::vector<Node> &formula);

  /// The formula for one node: all that it needs, and then itself.
  std::vector<Node> extract(int root) const;

  std::optional<double> value(int place) const;

  const std::vector<Node> &nodes() const { return list; }

private:
  struct Hash
  {
    std::size_t operator()(const Node &node) const;
  };
  struct Same
  {
    bool operator()(const Node &left, const Node &right) const;
  };

  std::optional<int> simplify(Op op, int a, int b, int c);
  std::optional<int> simplify_product(Op op, int factor, int other);
  int intern(const Node &node);

  std::vector<Node> list;
  std::unordered_map<Node, int, Hash, Same> places;
};

/// The formula for a partial derivative, at most a fixed multiple as long as the formula itself.
std::vector<Node> differentiate(const std::vector<Node> &formula, int slot);

/// The derivative of an operation with respect to operand k, as a formula whose slots are the operands.
const std::vector<Node> &partial_formula(Op op, int k);

/// No such formula has more nodes.
inline constexpr std::size_t longest_partial = 12;

/// The formula for a first-order bound on the round-off in a formula's value, in units of the machine
/// epsilon.
std::vector<Node> rounding_bound(const std::vector<Node> &formula);
} // namespace formula
} // namespace relaxrd::internal
