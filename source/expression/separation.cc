#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/separation.h>
#include <relaxrd/internal/expression/survey.h>

#include <algorithm>

namespace relaxrd::internal
{
namespace
{
using namespace formula;

/// Each term may cost a field on the grid. A part that would have more is left whole.
constexpr std::size_t most_terms = 16;

/// A Product, by its places in a graph.
struct Term
{
  double coefficient;
  int place, rest;
};
using Sum = std::vector<Term>;

/// What a node depends on.
struct Uses
{
  bool place = false, rest = false;

  bool is_mixed() const { return place && rest; }
};

std::vector<Uses> uses_of(const std::vector<Node> &nodes, const SlotTest &is_place)
{
  std::vector<Uses> all;
  for (const Node &node : nodes)
  {
    Uses uses;
    if (node.op == Op::variable)
      (is_place(node.slot) ? uses.place : uses.rest) = true;
    for (const int k : node.operands())
      uses = {uses.place || all[k].place, uses.rest || all[k].rest};
    all.push_back(uses);
  }
  return all;
}

/// The formula with a number in the place of one node, without what that makes idle in `&&` and `||`.
std::vector<Node> with_node(const std::vector<Node> &nodes, const std::function<bool(int)> &is_known,
                            double value)
{
  Graph graph;
  std::vector<int> places;
  for (const Node &original : nodes)
  {
    const Node node = renumbered(original, places);
    const bool is_or = node.op == Op::logical_or;
    const auto decides = [&](int k) { return graph.value(k) && (*graph.value(k) != 0) == is_or; };
    const bool is_decided =
        (is_or || node.op == Op::logical_and) && std::ranges::any_of(node.operands(), decides);
    places.push_back(is_known(static_cast<int>(places.size())) ? graph.constant(value)
                     : is_decided                              ? graph.constant(is_or)
                                                               : graph.add(node));
  }
  return graph.extract(places.back());
}

/// The outermost condition on the place; -1 if there is none.
int condition_in(const std::vector<Node> &nodes, const SlotTest &is_place)
{
  const std::vector<Uses> uses = uses_of(nodes, is_place);
  const auto is_condition = [&](int k) { return is_boolean(nodes[k].op) && !uses[k].rest; };
  for (int k = std::ssize(nodes) - 1; k >= 0; --k)
    if (const auto operands = nodes[k].operands(); !is_condition(k))
      if (const auto found = std::ranges::find_if(operands, is_condition); found != operands.end())
        return *found;
  return -1;
}

class Separator
{
public:
  explicit Separator(const SlotTest &is_place) : is_place(is_place) {}

  Sum separated(const std::vector<Node> &nodes)
  {
    Sum sum;
    for (const Term &term : multiplied_out(nodes))
      for (const Term &part : by_cases(term))
        add(sum, part);
    return sum;
  }

  Expression formula_of(int place) const { return Expression(graph.extract(place)); }

private:
  static void add(Sum &sum, const Term &term)
  {
    const auto same = std::ranges::find_if(
        sum, [&](const Term &other) { return other.place == term.place && other.rest == term.rest; });
    if (same != sum.end())
      same->coefficient += term.coefficient;
    else
      sum.push_back(term);
    std::erase_if(sum, [](const Term &one) { return one.coefficient == 0; });
  }

  static Sum negated(Sum sum)
  {
    for (Term &term : sum)
      term.coefficient = -term.coefficient;
    return sum;
  }

  static Sum joined(Sum a, const Sum &b)
  {
    for (const Term &term : b)
      add(a, term);
    return a;
  }

  /// `op` is a product or a quotient.
  Sum distributed(Op op, const Sum &a, const Sum &b)
  {
    Sum sum;
    for (const Term &left : a)
      for (const Term &right : b)
        add(sum, {compute(op, left.coefficient, right.coefficient, 0),
                  graph.apply(op, left.place, right.place), graph.apply(op, left.rest, right.rest)});
    return sum;
  }

  /// Under a condition that is no part of the place.
  Sum selected(int condition, Sum a, Sum b)
  {
    for (Term &term : a)
      term.rest = graph.apply(Op::select, condition, term.rest, zero);
    for (Term &term : b)
      term.rest = graph.apply(Op::select, condition, zero, term.rest);
    return joined(a, b);
  }

  /// The terms of a sum that are of the place alone, and the others.
  std::pair<int, int> halves(const Sum &sum)
  {
    int place = zero, rest = zero;
    for (const Term &term : sum)
    {
      const int factor = graph.apply(Op::multiply, graph.constant(term.coefficient), term.place);
      int &total = term.rest == one && term.place != one ? place : rest;
      total = graph.apply(Op::add, total, graph.apply(Op::multiply, factor, term.rest));
    }
    return {place, rest};
  }

  /// By the addition theorems. An exponential gives up only a place that is never positive, so that nothing
  /// overflows.
  std::optional<Sum> of_sum(Op op, const Sum &argument)
  {
    const auto [a, b] = halves(argument);
    const auto term = [&, a = a, b = b](double sign, Op of_place, Op of_rest) {
      return Term{sign, graph.apply(of_place, a), graph.apply(of_rest, b)};
    };
    const Expression place = formula_of(a);
    if (place.constant())
      return {};
    if (op == Op::sin)
      return Sum{term(1, Op::sin, Op::cos), term(1, Op::cos, Op::sin)};
    if (op == Op::cos)
      return Sum{term(1, Op::cos, Op::cos), term(-1, Op::sin, Op::sin)};
    if (enclose(place, std::vector<Interval>(place.slots().back() + 1)).upper > 0)
      return {};
    return Sum{term(1, Op::exp, Op::exp)};
  }

  /// Of a node whose operands are done. Empty if it does not come apart.
  std::optional<Sum> combined(const Node &node, const std::vector<Sum> &sums, const std::vector<int> &whole,
                              const std::vector<Uses> &uses)
  {
    const auto [a, b, c] = node.args;
    if (node.op == Op::negate)
      return negated(sums[a]);
    if (node.op == Op::multiply || node.op == Op::chain || (node.op == Op::divide && sums[b].size() == 1))
      return distributed(node.op, sums[a], sums[b]);
    if (node.op == Op::divide)
      return distributed(node.op, sums[a], {{1, one, whole[b]}});
    if (!uses[sums.size()].is_mixed())
      return {};
    if (node.op == Op::add || node.op == Op::subtract)
      return joined(sums[a], node.op == Op::add ? sums[b] : negated(sums[b]));
    if (node.op == Op::select && !uses[a].place)
      return selected(whole[a], sums[b], sums[c]);
    return node.op == Op::exp || node.op == Op::sin || node.op == Op::cos ? of_sum(node.op, sums[a])
                                                                          : std::nullopt;
  }

  Sum multiplied_out(const std::vector<Node> &nodes)
  {
    const std::vector<Uses> uses = uses_of(nodes, is_place);
    std::vector<int> whole;
    std::vector<Sum> sums;
    for (const Node &node : nodes)
    {
      const int self = whole.emplace_back(graph.add(renumbered(node, whole)));
      const Uses own = uses[sums.size()];
      std::optional<Sum> sum = combined(node, sums, whole, uses);
      if (const std::optional<double> number = graph.value(self))
        sum = joined({}, {{*number, one, one}});
      else if (!sum || sum->size() > most_terms)
        sum = Sum{{1, own.rest ? one : self, own.rest ? self : one}};
      sums.push_back(std::move(*sum));
    }
    return sums.back();
  }

  Sum by_cases(const Term &term)
  {
    const std::vector<Node> rest = graph.extract(term.rest);
    const int found = condition_in(rest, is_place);
    if (found < 0 || n_cases == most_terms)
      return {term};
    ++n_cases;
    std::vector<int> places;
    for (int k = 0; k <= found; ++k)
      places.push_back(graph.add(renumbered(rest[k], places)));

    Sum sum;
    for (const bool holds : {true, false})
      for (const Term &part : separated(with_node(
               rest, [=](int k) { return k == found; }, holds)))
      {
        const int place = graph.apply(Op::multiply, term.place, part.place);
        add(sum,
            {term.coefficient * part.coefficient,
             graph.apply(Op::select, places.back(), holds ? place : zero, holds ? zero : place), part.rest});
      }
    return sum;
  }

  const SlotTest &is_place;
  Graph graph;
  const int zero = graph.constant(0), one = graph.constant(1);
  std::size_t n_cases = 0;
};
} // namespace

std::vector<Product> separate(const Expression &expression, const SlotTest &is_place)
{
  Separator separator(is_place);
  std::vector<Product> products;
  for (const Term &term : separator.separated(expression.nodes()))
    products.push_back({term.coefficient, separator.formula_of(term.place), separator.formula_of(term.rest)});
  return products;
}

std::vector<Expression> summands(const Expression &expression)
{
  Graph graph;
  std::vector<Expression> terms;
  for (std::vector<std::pair<int, double>> left{{graph.add(expression.nodes()), 1.0}}; !left.empty();)
  {
    const auto [place, factor] = left.back();
    left.pop_back();
    const Op op = graph.nodes()[place].op;
    const auto [a, b, c] = graph.nodes()[place].args;
    if ((op == Op::add || op == Op::subtract) && terms.size() + left.size() < most_terms)
      left.insert(left.end(), {{a, factor}, {b, op == Op::add ? factor : -factor}});
    else if (op == Op::negate)
      left.emplace_back(a, -factor);
    else if ((op == Op::multiply || op == Op::divide) && graph.value(b))
      left.emplace_back(a, compute(op, factor, *graph.value(b), 0));
    else if (op == Op::multiply && graph.value(a))
      left.emplace_back(b, factor * *graph.value(a));
    else
      terms.emplace_back(graph.extract(graph.apply(Op::multiply, graph.constant(factor), place)));
  }
  return terms;
}

std::optional<Branches> branches_of(const Expression &expression, const SlotTest &is_place)
{
  const std::vector<Node> &nodes = expression.nodes();
  const int found = condition_in(nodes, is_place);
  if (found < 0)
    return {};
  Graph graph;
  const int condition = graph.add(std::vector(nodes.begin(), nodes.begin() + found + 1));
  const auto is_found = [=](int k) { return k == found; };
  return Branches{Expression(graph.extract(condition)), Expression(with_node(nodes, is_found, 1)),
                  Expression(with_node(nodes, is_found, 0))};
}

std::vector<Product> merged(const std::vector<Product> &terms)
{
  std::vector<Product> sum;
  for (const Product &term : terms)
  {
    const auto same = std::ranges::find_if(
        sum, [&](const Product &other) { return is_same_formula(other.rest, term.rest); });
    if (same == sum.end())
    {
      sum.push_back(term);
      continue;
    }
    Graph graph;
    const auto scaled = [&](const Product &one) {
      return graph.apply(Op::multiply, graph.constant(one.coefficient), graph.add(one.place.nodes()));
    };
    const int first = scaled(*same);
    *same = {1, Expression(graph.extract(graph.apply(Op::add, first, scaled(term)))), term.rest};
  }
  return sum;
}

bool is_same_formula(const Expression &a, const Expression &b)
{
  Graph graph;
  return graph.add(a.nodes()) == graph.add(b.nodes());
}

Expression with_value(const Expression &expression, int slot, double value)
{
  const std::vector<Node> &nodes = expression.nodes();
  const auto is_variable = [&](int k) { return nodes[k].op == Op::variable && nodes[k].slot == slot; };
  return expression.depends_on(slot) ? Expression(with_node(nodes, is_variable, value)) : expression;
}

bool compares(const Expression &expression, int slot, const SlotTest &is_allowed)
{
  const std::vector<Node> &nodes = expression.nodes();
  const std::vector<Uses> own = uses_of(nodes, [=](int used) { return used == slot; }),
                          allowed = uses_of(nodes, is_allowed);
  for (std::size_t k = 0; k < nodes.size(); ++k)
    if (is_jump(nodes[k].op) && own[k].place && !allowed[k].rest)
      return true;
  return false;
}
} // namespace relaxrd::internal
