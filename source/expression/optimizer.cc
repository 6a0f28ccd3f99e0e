#include <relaxrd/internal/expression/optimizer.h>

#include <algorithm>
#include <cmath>

namespace relaxrd::internal::formula
{
namespace
{
/// Whether an ulp's change in an operand can make the result jump, or turn it into NaN.
bool is_touchy(const Graph &graph, const Node &node)
{
  switch (node.op)
  {
    case Op::negate:
    case Op::abs:
    case Op::exp:
    case Op::expm1:
    case Op::exprel:
    case Op::sin:
    case Op::cos:
    case Op::atan:
    case Op::sinh:
    case Op::cosh:
    case Op::tanh:
    case Op::erf:
    case Op::erfc:
    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::chain:
    case Op::divide:
    case Op::min:
    case Op::max:
      return false;
    case Op::power:
    {
      const std::optional<double> exponent = graph.value(node.args[1]);
      return !exponent || *exponent != std::floor(*exponent);
    }
    default:
      return true;
  }
}

/// The nodes that a touchy one depends on. `floor(x/49)` needs the true quotient: 49 * (1/49) is below 1.
std::vector<bool> find_exact_nodes(const Graph &graph)
{
  const std::vector<Node> &nodes = graph.nodes();
  std::vector<bool> exact(nodes.size());
  for (auto place = std::ssize(nodes) - 1; place >= 0; --place)
    if (exact[place] || is_touchy(graph, nodes[place]))
      for (const int operand : nodes[place].operands())
        exact[operand] = true;
  return exact;
}

/// base^(halves/2), by repeated squaring.
int expand_power(Graph &graph, int base, int halves)
{
  int result = halves % 2 != 0 ? graph.apply(Op::sqrt, base) : graph.constant(1);
  for (int whole = std::abs(halves) / 2; whole > 0; whole /= 2)
  {
    if (whole % 2 != 0)
      result = graph.apply(Op::multiply, result, base);
    base = graph.apply(Op::multiply, base, base);
  }
  return halves < 0 ? graph.apply(Op::divide, graph.constant(1), result) : result;
}

/// Adds the node to the graph, or a cheaper equivalent.
int add_cheaply(Graph &graph, const Node &node, bool exact)
{
  constexpr double largest_expanded_power = 16;
  const std::optional<double> b = arity(node.op) == 2 ? graph.value(node.args[1]) : std::nullopt;
  if (b && node.op == Op::power && std::abs(*b) <= largest_expanded_power && 2 * *b == std::floor(2 * *b))
    return expand_power(graph, node.args[0], static_cast<int>(2 * *b));
  if (b && node.op == Op::divide && !exact && std::isnormal(*b) && std::isnormal(1 / *b))
    return graph.apply(Op::multiply, node.args[0], graph.constant(1 / *b));
  return graph.add(node);
}

std::vector<bool> find_uniform_nodes(const std::vector<Node> &nodes, const std::vector<int> &slots)
{
  std::vector<bool> uniform;
  for (const Node &node : nodes)
  {
    const auto operands = node.operands();
    uniform.push_back(node.op == Op::variable
                          ? std::find(slots.begin(), slots.end(), node.slot) != slots.end()
                          : std::all_of(operands.begin(), operands.end(), [&](int k) { return uniform[k]; }));
  }
  return uniform;
}

/// The operation that does `inner` and then multiplies.
std::optional<Op> fused_with_product(Op inner)
{
  switch (inner)
  {
    case Op::add:
      return Op::sum_times;
    case Op::subtract:
      return Op::difference_times;
    case Op::multiply:
      return Op::product_times;
    default:
      return std::nullopt;
  }
}

/**
 * Saves passes over the block. None of these is a multiply-add, whose single rounding would make
 * `x*x + y*y` asymmetric, and `sqrt(x*x - y*y)` NaN on the diagonal.
 */
void fuse(Bundle &bundle)
{
  const std::vector<int> uses = count_uses(bundle.nodes, bundle.roots);
  for (Node &node : bundle.nodes)
    for (int k = 0; k < 2 && node.op == Op::multiply; ++k)
    {
      const int place = node.args[k];
      const Node &inner = bundle.nodes[place];
      if (const auto op = fused_with_product(inner.op); op && uses[place] == 1 && !bundle.uniform[place])
        node = {.op = *op, .args = {inner.args[0], inner.args[1], node.args[1 - k]}};
    }
}
} // namespace

Bundle optimize(const std::vector<Expression> &expressions, const std::vector<int> &uniform_slots)
{
  Bundle bundle;
  Graph merged;
  for (const Expression &expression : expressions)
    bundle.roots.push_back(merged.add(expression.nodes()));

  const std::vector<bool> exact = find_exact_nodes(merged);
  Graph cheap;
  std::vector<int> places;
  places.reserve(exact.size());
  for (const Node &node : merged.nodes())
    places.push_back(add_cheaply(cheap, renumbered(node, places), exact[places.size()]));
  for (int &root : bundle.roots)
    root = places[root];

  bundle.nodes = cheap.nodes();
  bundle.uniform = find_uniform_nodes(bundle.nodes, uniform_slots);
  fuse(bundle);
  return bundle;
}
} // namespace relaxrd::internal::formula
