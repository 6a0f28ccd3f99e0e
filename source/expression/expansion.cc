// Formulas as sums of products, and the linear relations between them that this shows.
#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/structure.h>

#include <algorithm>
#include <cmath>

namespace relaxrd::internal
{
namespace
{
using namespace formula;

/// The exponent of each factor. A factor is a node that is not expanded further.
using Product = std::map<int, double>;

/// The coefficient of each product.
using Sum = std::map<Product, double>;

/// A node with more terms or factors than this stays whole, which keeps the cost linear.
constexpr std::size_t most_terms = 256, most_factors = 16;

/// What is left of a difference below this share of its parts is round-off.
constexpr double cancellation = 1e-14;

double sum_or_zero(double a, double b)
{
  return std::abs(a + b) <= cancellation * std::abs(a) ? 0 : a + b;
}

template <typename Map>
void add_to(Map &map, const typename Map::key_type &key, double value)
{
  if (double &entry = map[key]; (entry = sum_or_zero(entry, value)) == 0)
    map.erase(key);
}

Sum whole(int place)
{
  return {{{{place, 1}}, 1}};
}

Sum plus(Sum a, double factor, const Sum &b)
{
  for (const auto &[product, coefficient] : b)
    add_to(a, product, factor * coefficient);
  return a;
}

std::optional<Sum> times(const Sum &a, const Sum &b)
{
  if (a.size() * b.size() > most_terms)
    return {};
  Sum result;
  for (const auto &[left, left_coefficient] : a)
    for (const auto &[right, right_coefficient] : b)
    {
      Product product = left;
      for (const auto &[factor, exponent] : right)
        add_to(product, factor, exponent);
      if (product.size() > most_factors)
        return {};
      add_to(result, product, left_coefficient * right_coefficient);
    }
  return result;
}

/// `base` is the expansion of the node at `place`.
std::optional<Sum> raised(const Sum &base, int place, double exponent)
{
  if (exponent == 2)
    return times(base, base);
  const bool is_term = base.size() == 1 && (exponent == std::floor(exponent) || base.begin()->second == 1);
  auto [product, coefficient] =
      is_term ? std::pair<Product, double>(*base.begin()) : std::pair<Product, double>({{place, 1}}, 1);
  for (auto &factor : product)
    factor.second *= exponent;
  return Sum{{product, std::pow(coefficient, exponent)}};
}

std::optional<Sum> expand(const Graph &graph, const Node &node, const std::vector<Sum> &sums)
{
  const auto &[a, b, c] = node.args;
  switch (node.op)
  {
    case Op::constant:
      return plus({}, node.value, {{{}, 1}});
    case Op::negate:
      return plus({}, -1, sums[a]);
    case Op::add:
    case Op::subtract:
      return plus(sums[a], node.op == Op::add ? 1 : -1, sums[b]);
    case Op::multiply:
    case Op::chain:
      return times(sums[a], sums[b]);
    case Op::divide:
      return times(sums[a], *raised(sums[b], b, -1));
    case Op::sqrt:
      return raised(sums[a], a, 0.5);
    case Op::power:
      return graph.value(b) ? raised(sums[a], a, *graph.value(b)) : std::nullopt;
    case Op::select:
      if (const auto change = times(whole(a), plus(sums[b], -1, sums[c]));
          change && is_boolean(graph.nodes()[a].op))
        return plus(sums[c], 1, *change);
      return {};
    default:
      return {};
  }
}
} // namespace

// Gaussian elimination on the expansions. The weights that empty one are a relation.
std::vector<std::vector<double>> vanishing_sums(const std::vector<Expression> &expressions)
{
  Graph graph;
  std::vector<int> roots(expressions.size());
  std::ranges::transform(expressions, roots.begin(),
                         [&](const Expression &e) { return graph.add(e.nodes()); });
  std::vector<int> uses = count_uses(graph.nodes(), roots);
  std::vector<Sum> sums(uses.size());
  for (int place = 0; place < std::ssize(sums); ++place)
  {
    const Node &node = graph.nodes()[place];
    if (uses[place] == 0)
      continue;
    const std::optional<Sum> sum = expand(graph, node, sums);
    sums[place] = sum && sum->size() <= most_terms ? *sum : whole(place);
    for (const int operand : node.operands())
      if (--uses[operand] == 0)
        sums[operand].clear();
  }

  std::vector<std::pair<Sum, std::vector<double>>> pivots;
  std::vector<std::vector<double>> relations;
  for (std::size_t e = 0; e < roots.size(); ++e)
  {
    Sum rest = sums[roots[e]];
    std::vector<double> weights(roots.size());
    weights[e] = 1;
    for (const auto &[pivot, pivot_weights] : pivots)
      if (const auto term = rest.find(pivot.begin()->first); term != rest.end())
      {
        const double factor = -term->second / pivot.begin()->second;
        rest = plus(std::move(rest), factor, pivot);
        for (std::size_t k = 0; k < e; ++k)
          weights[k] = sum_or_zero(weights[k], factor * pivot_weights[k]);
      }
    if (rest.empty())
      relations.push_back(std::move(weights));
    else
      pivots.emplace_back(std::move(rest), std::move(weights));
  }
  return relations;
}
} // namespace relaxrd::internal
