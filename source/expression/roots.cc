// Where a formula vanishes or is singular, as a function of one variable.
#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/structure.h>

#include <algorithm>
#include <cmath>

namespace relaxrd::internal
{
namespace
{
using namespace formula;

/// No more of a node's lines or zeros are followed, nor more singular values kept. So the cost stays linear.
constexpr std::size_t most_for_a_node = 8, most_singular_values = 64;

template <typename Entry>
void merge(std::vector<Entry> &list, const std::vector<Entry> &more, std::size_t most = most_for_a_node)
{
  for (const Entry &entry : more)
    if (list.size() < most && std::ranges::count(list, entry) == 0)
      list.push_back(entry);
}

/// Finds the lines that each node follows between its corners. Slopes, offsets and roots are nodes of
/// `graph`.
class Roots
{
public:
  Roots(const Expression &expression, int slot)
  {
    const std::vector<Node> &nodes = expression.nodes();
    for (const Node &node : nodes)
    {
      const bool is_it = node.op == Op::variable && node.slot == slot;
      varies.push_back(is_it || std::ranges::any_of(node.operands(), [&](int k) { return varies[k]; }));
      copies.push_back(graph.add(renumbered(node, copies)));
      lines.push_back(is_it           ? Lines{{graph.constant(1), zero}}
                      : varies.back() ? lines_of(node)
                                      : Lines{{zero, copies.back()}});

      std::vector<int> own = roots_of(lines.back());
      const Op op = node.op;
      const bool keeps_both = op == Op::multiply || op == Op::chain || op == Op::min || op == Op::max;
      const bool keeps_first =
          op == Op::negate || op == Op::abs || op == Op::sqrt || op == Op::power || op == Op::divide;
      for (int k = 0; k < 2 * keeps_both + keeps_first; ++k)
        merge(own, zeros[node.args[k]]);
      zeros.push_back(std::move(own));

      const std::optional<double> exponent = op == Op::power ? graph.value(copies[node.args[1]]) : 1;
      if (op == Op::sqrt || op == Op::sign || !exponent || (*exponent > 0 && *exponent < 1))
        merge(singular, zeros[node.args[0]], most_singular_values);
      else if (is_boolean(op))
        merge(singular, roots_of(lines_of({Op::subtract, node.args})), most_singular_values);
    }
  }

  Graph graph;
  std::vector<std::vector<int>> zeros; ///< Of each node.
  std::vector<int> singular;

private:
  /// The slope and the offset.
  using Line = std::pair<int, int>;
  using Lines = std::vector<Line>;

  Lines lines_of(const Node &node)
  {
    const Op op = node.op;
    const auto &[a, b, c] = node.args;
    Lines result;
    if (op == Op::min || op == Op::max || op == Op::select || op == Op::abs)
      for (const int operand : node.operands().subspan(op == Op::select))
        merge(result, lines[operand]);
    for (const auto &[slope, offset] : lines[a])
      if (op == Op::negate || op == Op::abs)
        merge(result, {{graph.apply(Op::negate, slope), graph.apply(Op::negate, offset)}});
      else if ((op == Op::multiply || op == Op::chain || op == Op::divide) && !varies[b])
        merge(result, {{slope == zero ? zero : graph.apply(op, slope, copies[b]),
                        graph.apply(op, offset, copies[b])}});
      else if (op == Op::add || op == Op::subtract)
        for (const auto &[other_slope, other_offset] : lines[b])
          merge(result, {{graph.apply(op, slope, other_slope), graph.apply(op, offset, other_offset)}});
    return (op == Op::multiply || op == Op::chain) && !varies[a] ? lines_of({op, {b, a}}) : result;
  }

  std::vector<int> roots_of(const Lines &list)
  {
    std::vector<int> roots;
    for (const auto &[slope, offset] : list)
    {
      const int root =
          graph.value(offset) == 0 ? zero : graph.apply(Op::divide, graph.apply(Op::negate, offset), slope);
      if (graph.value(slope) != 0 && std::isfinite(graph.value(root).value_or(0)))
        merge(roots, {root});
    }
    return roots;
  }

  const int zero = graph.constant(0);
  std::vector<bool> varies;
  std::vector<int> copies;
  std::vector<Lines> lines;
};
} // namespace

std::vector<Expression> singular_values(const Expression &expression, int slot)
{
  const Roots roots(expression, slot);
  std::vector<Expression> values(roots.singular.size());
  std::ranges::transform(roots.singular, values.begin(),
                         [&](int root) { return Expression(roots.graph.extract(root)); });
  return values;
}

std::vector<double> zeros_of(const Expression &expression, int slot)
{
  const Roots roots(expression, slot);
  std::vector<double> values;
  for (const int root : roots.zeros.back())
    if (const std::optional<double> value = roots.graph.value(root))
      values.push_back(*value);
  std::ranges::sort(values);
  return values;
}
} // namespace relaxrd::internal
