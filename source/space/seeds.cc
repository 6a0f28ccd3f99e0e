#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/space/seeds.h>

#include <set>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// The places of some terms in a graph.
using Courses = std::set<int>;

/// A part of a formula with more terms counts as one, so that the cost stays linear.
constexpr std::size_t most_courses = 64;

Courses united(Courses some, const Courses &others)
{
  some.insert(others.begin(), others.end());
  return some;
}

Courses products(formula::Graph &graph, Op op, const Courses &left, const Courses &right)
{
  Courses all;
  for (const int a : left)
    for (const int b : right)
      all.insert(graph.apply(op, a, b));
  return all;
}

bool may_amplify(const Model &model, int s, const Function &source)
{
  const std::vector<int> used = model.species_in(source);
  if (used.empty())
    return false;
  return used != std::vector{s} || !source.expression() ||
         enclose(source.expression()->derivative(slot::species(s)), std::vector<Interval>(model.n_slots()))
                 .upper > 0;
}
} // namespace

bool may_amplify(const Model &model)
{
  for (int s = 0; s < model.size(); ++s)
  {
    const ModelSpecies &species = model.species[s];
    if (may_amplify(model, s, species.reaction))
      return true;
    for (int wall = 0; wall < species.n_walls(); ++wall)
      if (may_amplify(model, s, species.law(wall).datum))
        return true;
  }
  return false;
}

std::vector<Expression> courses_of(const Expression &source)
{
  formula::Graph graph;
  const int one = graph.constant(1), zero = graph.constant(0);
  // For each node: its place in the graph, what it depends on, and its terms.
  std::vector<int> whole;
  std::vector<bool> uses_time, uses_values;
  std::vector<Courses> terms;
  const auto as_one_term = [&](int k) { return uses_time[k] && !uses_values[k] ? whole[k] : one; };
  for (const Expression::Node &node : source.nodes())
  {
    const auto inherits = [&](const std::vector<bool> &uses) {
      return std::ranges::any_of(node.operands(), [&](int k) { return uses[k]; });
    };
    whole.push_back(graph.add(formula::renumbered(node, whole)));
    uses_time.push_back(node.op == Op::variable ? node.slot == slot::time : inherits(uses_time));
    uses_values.push_back(node.op == Op::variable ? node.slot > slot::time : inherits(uses_values));

    const auto [a, b, c] = node.args;
    Courses found;
    if (node.op == Op::negate)
      found = terms[a];
    else if (node.op == Op::add || node.op == Op::subtract)
      found = united(terms[a], terms[b]);
    else if ((node.op == Op::multiply || node.op == Op::chain) &&
             terms[a].size() * terms[b].size() <= most_courses)
      found = products(graph, node.op, terms[a], terms[b]);
    else if (node.op == Op::divide)
      found = products(graph, Op::divide, terms[a], {as_one_term(b)});
    else if (node.op == Op::select)
      for (const int term : united(terms[b], terms[c]))
        found.insert(as_one_term(a) == one
                         ? term
                         : graph.apply(Op::select, whole[a], terms[b].contains(term) ? term : zero,
                                       terms[c].contains(term) ? term : zero));
    const bool is_split = !found.empty() && found.size() <= most_courses;
    terms.push_back(is_split ? found : Courses{as_one_term(static_cast<int>(terms.size()))});
  }

  std::vector<Expression> courses;
  for (const int term : terms.back())
    if (!graph.value(term))
      courses.emplace_back(graph.extract(term));
  return courses;
}
} // namespace relaxrd::internal
