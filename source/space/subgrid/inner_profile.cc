#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/space/subgrid/inner_profile.h>

#include <cmath>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// Exponents that differ by less than this are one.
constexpr double round_off = 1e-10;

/// A law may bend at any size that units give a species: up to this many factors of `far` from 1, or 1e36.
constexpr double far = 1024;
constexpr int most_factors = 12;

/// The m of a formula c u^m of one variable, which has that slope on logarithmic axes wherever it is tried.
std::optional<double> degree_of(const Expression &formula, int slot)
{
  if (formula.slots() != std::vector{slot})
    return {};
  const Function power(formula);
  const auto slope = [&](double u) { return std::log2(power(far * u) / power(u)) / std::log2(far); };
  const double degree = slope(1);
  for (int k = -most_factors; k < most_factors; ++k)
    if (const double u = std::pow(far, k); std::isnormal(std::pow(u, degree)) &&
                                           std::isnormal(std::pow(far * u, degree)) &&
                                           !(std::abs(slope(u) - degree) < round_off))
      return {};
  return degree > 0 && std::isfinite(degree) ? std::optional(degree) : std::nullopt;
}

Expression combined(Op op, const Expression &a, const Expression &b)
{
  return *apply(op, {a, b}).expression();
}

/// Whether a formula has one value in some places, and is 0 in all others.
bool is_indicator(const Expression &place)
{
  const std::vector<Expression::Node> &nodes = place.nodes();
  const auto [condition, yes, no] = nodes.back().args;
  return is_boolean(nodes.back().op) ||
         (nodes.back().op == Op::select && nodes[yes].op == Op::constant && nodes[no].op == Op::constant &&
          nodes[yes].value * nodes[no].value == 0);
}
} // namespace

Function InnerProfile::in_phase(int k, const Function &mean, const Function &share) const
{
  return apply(Op::phase, {mean, share, Expression(phases[k]->handle())});
}

Function InnerProfile::spread(const Function &mean) const
{
  if (!phases[0])
    return apply(Op::multiply, {apply(Op::divide, {mean, at_cells}), shape});
  return apply(Op::select, {shape, in_phase(0, mean, at_cells),
                            in_phase(1, mean, apply(Op::subtract, {Expression(1.0), at_cells}))});
}

std::optional<Isotherm> as_isotherm(const Expression &p, int s, const Subgrid &subgrid)
{
  const int own = slot::species(s);
  const std::vector<Product> terms = merged(subgrid.separated(p));
  if (terms.empty())
    return {};
  const std::optional<double> degree = degree_of(terms[0].rest, own);
  const auto shape_of = [&](const Expression &place) {
    return degree.value_or(1) == 1 ? combined(Op::divide, 1.0, place)
                                   : combined(Op::power, place, -1 / *degree);
  };
  if (terms.size() == 1)
    return Isotherm{shape_of(terms[0].place), combined(Op::multiply, terms[0].rest, terms[0].coefficient),
                    degree.value_or(1), degree.has_value()};
  if (!degree || !std::ranges::all_of(terms, [&](const Product &term) {
        return std::abs(degree_of(term.rest, own).value_or(0) - *degree) < round_off;
      }))
    return {};
  return Isotherm{shape_of(with_value(p, own, 1)),
                  combined(Op::divide, terms[0].rest, Function(terms[0].rest)(1)), *degree};
}

std::optional<Branches> as_two_materials(const Expression &p, int s, const Subgrid &subgrid)
{
  std::optional<Branches> cases = branches_of(p, [&](int used) { return subgrid.is_place(used); });
  for (const auto &[used, known] : subgrid.data)
    if (const std::vector<double> &levels = known->levels();
        !cases && p.depends_on(used) && levels.size() == 2)
    {
      const auto [low, high] = std::minmax(levels[0], levels[1]);
      cases = {combined(Op::less, Expression::variable(used), std::midpoint(low, high)),
               with_value(p, used, low), with_value(p, used, high)};
    }
  const std::vector own{slot::species(s)};
  return cases && cases->yes.slots() == own && cases->no.slots() == own ? cases : std::nullopt;
}

std::optional<Expression> zone_of(const Model &model, int s, const Subgrid &subgrid)
{
  const auto may_be_confined = [&](int k) {
    const ModelSpecies &species = model.species[k];
    return !species.is_mobile() && species.reaction.expression() && species.start &&
           std::ranges::all_of(subgrid.separated(*species.start), [](const Product &term) {
             return term.rest.constant() && is_indicator(term.place);
           });
  };
  if (!may_be_confined(s))
    return {};
  // It is made from those that its reaction depends on, and they from others. What is left without them all
  // seeds them.
  std::vector group{s};
  std::vector<Product> seeds;
  for (std::size_t next = 0; next < group.size(); ++next)
  {
    const ModelSpecies &species = model.species[group[next]];
    Expression source = *species.reaction.expression();
    for (const int k : model.species_in(species.reaction))
      if (may_be_confined(k))
      {
        source = with_value(source, slot::species(k), 0);
        if (std::ranges::count(group, k) == 0)
          group.push_back(k);
      }
    for (const Expression &seed : {*species.start, source})
      std::ranges::copy(subgrid.separated(seed), std::back_inserter(seeds));
  }
  const auto is_first = [&](const Product &term) { return is_same_formula(term.place, seeds[0].place); };
  if (seeds.empty() || !is_indicator(seeds[0].place) || !std::ranges::all_of(seeds, is_first))
    return {};
  return seeds[0].place;
}

Function with_profiles(const Function &function, std::span<const std::optional<InnerProfile>> profiles,
                       const Subgrid &subgrid)
{
  if (!function.expression() || function.slots().empty())
    return function;
  std::vector<Function> variables;
  bool is_changed = false, is_weighted = false;
  for (int used = 0; used <= function.slots().back(); ++used)
  {
    Function &variable = variables.emplace_back(Expression::variable(used));
    if (const int s = used - slot::species(0);
        s >= 0 && s < std::ssize(profiles) && profiles[s] && profiles[s]->cells && function.depends_on(used))
    {
      variable = profiles[s]->spread(variable);
      is_weighted = is_weighted || profiles[s]->is_weighted;
      is_changed = true;
    }
  }
  if (!is_changed)
    return function;

  const auto holds_place = [&](const Product &term) {
    return std::ranges::any_of(term.rest.slots(), [&](int used) { return subgrid.is_place(used); });
  };
  Function sum(Expression(), function.origin());
  for (const Product &term : subgrid.separated(*function.expression()))
  {
    const Function spread = compose(term.rest, variables, {});
    const bool stays = (term.place.constant() && term.rest.slot() && !is_weighted) ||
                       std::ranges::any_of(subgrid.separated(*spread.expression()), holds_place);
    const Function product = apply(Op::chain, {term.place, stays ? term.rest : spread});
    sum = apply(Op::add, {sum, apply(Op::multiply, {Expression(term.coefficient), product})});
  }
  return sum;
}
} // namespace relaxrd::internal
