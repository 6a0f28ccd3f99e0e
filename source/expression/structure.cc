#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/expression/vocabulary.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace relaxrd::internal
{
using namespace formula;

namespace
{
std::string explain(Op op, double a, double b)
{
  if (op == Op::divide && a == 0 && b == 0)
    return "divides 0 by 0. If the quotient has a limit there, write it so that it takes that value: "
           "a/(exp(a) - 1) is 1/exprel(a), and a/(1 - exp(-a)) is 1/exprel(-a)";
  if (op == Op::divide)
    return fmt::format("divides {:.6g} by {:.6g}", a, b);
  if (op == Op::power)
    return fmt::format("raises {:.6g} to the power {:.6g}", a, b);
  const std::string_view name = function_name(op);
  return name.empty() ? "overflows" : fmt::format("takes {} of {:.6g}", name, a);
}
} // namespace

bool jumps_with(const Expression &expression, int first, int end)
{
  std::vector<bool> varies;
  for (const Node &node : expression.nodes())
  {
    varies.push_back(node.op == Op::variable
                         ? node.slot >= first && node.slot < end
                         : std::ranges::any_of(node.operands(), [&](int k) { return varies[k]; }));
    if (varies.back() && (is_jump(node.op) || node.op == Op::mod))
      return true;
  }
  return false;
}

Expression without_factors_of(const Expression &expression, int slot)
{
  // Each node is kept as it is, for use within a function, and also stripped, for use outside all of them.
  Graph graph;
  std::vector<int> plain, stripped;
  std::vector<bool> is_pure;
  for (const Node &node : expression.nodes())
  {
    const auto operands = node.operands();
    is_pure.push_back(node.op == Op::variable ? node.slot == slot : std::ranges::all_of(operands, [&](int k) {
      return is_pure[k];
    }));
    plain.push_back(graph.add(renumbered(node, plain)));
    const auto is_dropped = [&](int k) { return is_pure[node.args[k]] && !graph.value(plain[node.args[k]]); };
    const auto operand = [&](int k, double neutral) {
      return is_dropped(k) ? graph.constant(neutral) : stripped[node.args[k]];
    };

    int result = plain.back();
    if (node.op == Op::multiply || node.op == Op::chain || node.op == Op::logical_and ||
        node.op == Op::divide)
      result = graph.apply(node.op, operand(0, 1), operand(1, 1));
    else if (node.op == Op::add || node.op == Op::subtract || node.op == Op::logical_or ||
             node.op == Op::negate)
      result = graph.apply(node.op, operand(0, 0), arity(node.op) > 1 ? operand(1, 0) : 0);
    else if (node.op == Op::select)
      result = is_dropped(0) ? graph.apply(Op::add, operand(1, 1), operand(2, 1))
                             : graph.apply(Op::select, stripped[node.args[0]], operand(1, 1), operand(2, 1));
    stripped.push_back(result);
  }
  return Expression(graph.extract(stripped.back()));
}

std::pair<Expression, Expression> factors(const Expression &expression, int slot)
{
  using formula::Op;
  formula::Graph graph;
  const int one = graph.constant(1);
  // For each node: its places in the graph as a whole, and as the two factors.
  std::vector<int> whole, without, with;
  std::vector<bool> depends;
  for (const Expression::Node &node : expression.nodes())
  {
    whole.push_back(graph.add(formula::renumbered(node, whole)));
    depends.push_back((node.op == Op::variable && node.slot == slot) ||
                      std::ranges::any_of(node.operands(), [&](int k) { return depends[k]; }));
    const auto [a, b, c] = node.args;
    const bool is_sum = node.op == Op::add || node.op == Op::subtract;
    std::pair parts{one, whole.back()};
    if (!depends.back())
      parts = {whole.back(), one};
    else if (node.op == Op::multiply || node.op == Op::chain || node.op == Op::divide)
      parts = {graph.apply(node.op, without[a], without[b]), graph.apply(node.op, with[a], with[b])};
    else if (node.op == Op::negate)
      parts = {graph.apply(node.op, without[a]), with[a]};
    else if (is_sum && with[a] == with[b])
      parts = {graph.apply(node.op, without[a], without[b]), with[a]};
    else if (is_sum && without[a] == without[b])
      parts = {without[a], graph.apply(node.op, with[a], with[b])};
    without.push_back(parts.first);
    with.push_back(parts.second);
  }
  return {Expression(graph.extract(without.back())), Expression(graph.extract(with.back()))};
}

std::string explain_non_finite(const Expression &expression, std::span<const double> variables)
{
  const std::vector<Node> &nodes = expression.nodes();
  const std::vector<double> values = expression.values_of_nodes(variables);
  for (int place = std::ssize(nodes) - 1; !std::isfinite(values[place]) && arity(nodes[place].op) > 0;)
  {
    const Node &node = nodes[place];
    const auto operands = node.op != Op::select       ? node.operands()
                          : values[node.args[0]] != 0 ? node.operands().subspan(1, 1)
                                                      : node.operands().last(1);
    const auto cause = std::ranges::find_if(operands, [&](int k) { return !std::isfinite(values[k]); });
    if (cause == operands.end())
      return explain(node.op, values[node.args[0]], values[node.args[1]]);
    place = *cause;
  }
  return {};
}
} // namespace relaxrd::internal
