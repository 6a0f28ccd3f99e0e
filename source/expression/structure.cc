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
/// slope * variable + offset.
struct Line
{
  double slope, offset;
};

std::optional<Line> line_through(Op op, const std::optional<Line> &a, const std::optional<Line> &b)
{
  if (!a || (arity(op) > 1 && !b))
    return {};
  if (op == Op::negate || op == Op::add || op == Op::subtract)
    return Line{compute(op, a->slope, b ? b->slope : 0, 0), compute(op, a->offset, b ? b->offset : 0, 0)};
  if ((op == Op::multiply || op == Op::divide) && b->slope == 0)
    return Line{compute(op, a->slope, b->offset, 0), compute(op, a->offset, b->offset, 0)};
  if (op == Op::multiply && a->slope == 0)
    return line_through(op, b, a);
  return {};
}

void add_root(const std::optional<Line> &line, std::vector<double> &roots)
{
  if (line && line->slope != 0)
    roots.push_back(-line->offset / line->slope + 0.0); // The sum turns -0 into 0.
}

void sort_and_merge(std::vector<double> &values)
{
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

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

std::vector<double> singular_values(const Expression &expression, int slot)
{
  // A product vanishes wherever a factor does. This many are followed, which keeps the cost linear.
  constexpr std::size_t most_zeros = 8;
  const std::vector<Node> &nodes = expression.nodes();
  std::vector<std::optional<Line>> lines(nodes.size());
  std::vector<std::vector<double>> zeros(nodes.size());
  std::vector<double> found;
  for (std::size_t place = 0; place < nodes.size(); ++place)
  {
    const auto &[op, args, variable, value] = nodes[place];
    if (arity(op) > 0)
      lines[place] = line_through(op, lines[args[0]], lines[args[1]]);
    else if (op == Op::constant || variable == slot)
      lines[place] = op == Op::constant ? Line{0, value} : Line{1, 0};

    std::vector<double> &own = zeros[place];
    add_root(lines[place], own);
    const bool has_two = op == Op::multiply || op == Op::min || op == Op::max;
    const bool has_one =
        op == Op::negate || op == Op::abs || op == Op::sqrt || op == Op::power || op == Op::divide;
    for (int k = 0; k < 2 * has_two + has_one; ++k)
      own.insert(own.end(), zeros[args[k]].begin(), zeros[args[k]].end());
    sort_and_merge(own);
    own.resize(std::min(own.size(), most_zeros));

    const bool is_root = op == Op::sqrt || (op == Op::power && (nodes[args[1]].op != Op::constant ||
                                                                std::abs(nodes[args[1]].value - 0.5) < 0.5));
    if (is_root || op == Op::sign)
      found.insert(found.end(), zeros[args[0]].begin(), zeros[args[0]].end());
    else if (is_boolean(op))
      add_root(line_through(Op::subtract, lines[args[0]], lines[args[1]]), found);
  }
  sort_and_merge(found);
  return found;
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
    if (node.op == Op::multiply || node.op == Op::logical_and || node.op == Op::divide)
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
