#include <relaxrd/internal/expression/graph.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace relaxrd::internal::formula
{
Node renumbered(Node node, const std::vector<int> &places)
{
  for (int k = 0; k < arity(node.op); ++k)
    node.args[k] = places[node.args[k]];
  return node;
}

std::vector<int> count_uses(const std::vector<Node> &nodes, const std::vector<int> &roots)
{
  std::vector<int> uses(nodes.size());
  for (const int root : roots)
    ++uses[root];
  for (auto place = std::ssize(nodes) - 1; place >= 0; --place)
    if (uses[place] > 0)
      for (const int operand : nodes[place].operands())
        ++uses[operand];
  return uses;
}

int Graph::constant(double value)
{
  return intern({.value = value});
}

int Graph::variable(int slot)
{
  return intern({.op = Op::variable, .slot = slot});
}

int Graph::apply(Op op, int a, int b, int c)
{
  // Places beyond the operands may be those of another graph.
  b = arity(op) > 1 ? b : 0;
  c = arity(op) > 2 ? c : 0;
  Node node{.op = op, .args = {a, b, c}};
  const auto operands = node.operands();
  if (std::all_of(operands.begin(), operands.end(), [&](int place) { return value(place).has_value(); }))
    return constant(compute(op, list[a].value, list[b].value, list[c].value));
  if (const auto simpler = simplify(op, a, b, c))
    return *simpler;
  if ((op == Op::add || op == Op::multiply || op == Op::chain) && a > b)
    node.args = {b, a};
  return intern(node);
}

int Graph::add(const Node &node)
{
  return arity(node.op) == 0 ? intern(node) : apply(node.op, node.args[0], node.args[1], node.args[2]);
}

int Graph::add(const std::vector<Node> &formula)
{
  std::vector<int> here;
  here.reserve(formula.size());
  for (const Node &node : formula)
    here.push_back(add(renumbered(node, here)));
  return here.back();
}

std::vector<Node> Graph::extract(int root) const
{
  const std::vector<int> uses = count_uses(list, {root});
  std::vector<Node> formula;
  std::vector<int> there(root + 1);
  for (int place = 0; place <= root; ++place)
    if (uses[place] > 0)
    {
      there[place] = static_cast<int>(formula.size());
      formula.push_back(renumbered(list[place], there));
    }
  return formula;
}

std::optional<double> Graph::value(int place) const
{
  return list[place].op == Op::constant ? std::optional(list[place].value) : std::nullopt;
}

// No rule here changes a finite result, not even by rounding.
std::optional<int> Graph::simplify(Op op, int a, int b, int c)
{
  switch (op)
  {
    case Op::negate:
      if (list[a].op == Op::negate)
        return list[a].args[0];
      break;
    case Op::add:
      if (value(a) == 0 || value(b) == 0)
        return value(a) == 0 ? b : a;
      break;
    case Op::subtract:
      if (value(a) == 0 || value(b) == 0)
        return value(a) == 0 ? apply(Op::negate, b) : a;
      break;
    case Op::multiply:
    case Op::chain:
      return value(a) ? simplify_product(op, a, b) : simplify_product(op, b, a);
    case Op::divide:
      if (value(b) == 1)
        return a;
      break;
    case Op::power:
      if (value(b) == 0 || value(b) == 1)
        return value(b) == 0 ? constant(1) : a;
      break;
    case Op::select:
      if (value(a) || b == c)
        return value(a) == 0 ? c : b;
      break;
    default:
      break;
  }
  return std::nullopt;
}

std::optional<int> Graph::simplify_product(Op op, int factor, int other)
{
  const auto number = value(factor);
  if (number == 0)
    return constant(0);
  if (number == 1)
    return other;
  if (number == -1)
    return apply(Op::negate, other);
  if (op == Op::chain && number && std::isfinite(*number))
    return apply(Op::multiply, factor, other);
  return std::nullopt;
}

int Graph::intern(const Node &node)
{
  const auto [entry, is_new] = places.try_emplace(node, static_cast<int>(list.size()));
  if (is_new)
    list.push_back(node);
  return entry->second;
}

std::size_t Graph::Hash::operator()(const Node &node) const
{
  std::uint64_t hash = mix(std::bit_cast<std::uint64_t>(node.value), node.slot);
  for (const int operand : node.operands())
    hash = mix(hash, operand);
  return hash + static_cast<std::size_t>(node.op);
}

bool Graph::Same::operator()(const Node &left, const Node &right) const
{
  // By bits, since NaN is not equal to itself.
  return left.op == right.op && left.args == right.args && left.slot == right.slot &&
         std::bit_cast<std::uint64_t>(left.value) == std::bit_cast<std::uint64_t>(right.value);
}
} // namespace relaxrd::internal::formula
