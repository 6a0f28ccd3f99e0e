#include <relaxrd/internal/expression/expression.h>
#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/parser.h>

#include <algorithm>
#include <stdexcept>

namespace relaxrd::internal
{
using formula::Op;

struct Expression::Data
{
  std::vector<Node> nodes;
  std::vector<int> slots; ///< Of the variables among the nodes, sorted.
};

Expression::Expression(std::vector<Node> nodes)
{
  std::vector<int> slots;
  for (const Node &node : nodes)
    if (node.op == Op::variable)
      slots.push_back(node.slot);
  std::sort(slots.begin(), slots.end());
  data = std::make_shared<const Data>(Data{std::move(nodes), std::move(slots)});
}

Expression::Expression(double value) : Expression(std::vector{Node{.value = value}}) {}

Expression Expression::parse(std::string_view text, const Symbols &symbols)
{
  return Expression(formula::parse(text, symbols));
}

Expression Expression::variable(int slot)
{
  return Expression(std::vector{Node{.op = Op::variable, .slot = slot}});
}

Expression Expression::derivative(int slot) const
{
  return depends_on(slot) ? Expression(formula::differentiate(nodes(), slot)) : Expression(0.0);
}

Expression Expression::rounding() const
{
  return Expression(formula::rounding_bound(nodes()));
}

Expression Expression::with_slot(int slot, int other) const
{
  std::vector<Node> changed = nodes();
  for (Node &node : changed)
    if (node.op == Op::variable && node.slot == slot)
      node.slot = other;
  return Expression(std::move(changed));
}

bool Expression::depends_on(int slot) const
{
  return std::binary_search(data->slots.begin(), data->slots.end(), slot);
}

const std::vector<int> &Expression::slots() const
{
  return data->slots;
}

std::optional<double> Expression::constant() const
{
  const Node &result = nodes().back();
  return result.op == Op::constant ? std::optional(result.value) : std::nullopt;
}

std::optional<int> Expression::slot() const
{
  const Node &result = nodes().back();
  return result.op == Op::variable ? std::optional(result.slot) : std::nullopt;
}

double Expression::operator()(std::span<const double> variables) const
{
  return values_of_nodes(variables).back();
}

std::vector<double> Expression::values_of_nodes(std::span<const double> variables) const
{
  if (!data->slots.empty() && data->slots.back() >= std::ssize(variables))
    throw std::out_of_range("An expression was evaluated without a value for one of its variables.");

  std::vector<double> values;
  values.reserve(nodes().size());
  for (const auto &[op, args, slot, value] : nodes())
    values.push_back(op == Op::constant   ? value
                     : op == Op::variable ? variables[slot]
                                          : compute(op, values[args[0]], values[args[1]], values[args[2]]));
  return values;
}

const std::vector<Expression::Node> &Expression::nodes() const
{
  return data->nodes;
}
} // namespace relaxrd::internal
