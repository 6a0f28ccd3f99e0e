#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/space/terms/reaction_sensitivity.h>

namespace relaxrd::internal
{
namespace
{
/// The reaction drives a cell if diffusion cancels less than this share of it.
constexpr double driving_share = 0.5;

/// A reaction is proportional to its species if it is within this share of its slope times the species.
constexpr double proportional_within = 0.1;

/// A change is exponential if the value and its reaction change at relative rates within this ratio.
constexpr double exponential_within = 2;

/// A value within this many roundings of an unstable one is on it.
constexpr double roundings_from_rest = 16;

/// Whether one species leads to another by some of the Jacobian's entries, however indirectly: Warshall's
/// algorithm.
std::vector<std::vector<bool>> find_chains(int n, const std::vector<Jacobian::Entry> &entries)
{
  std::vector reaches(n, std::vector<bool>(n));
  for (const auto [to, from] : entries)
    reaches[from][to] = true;
  for (int via = 0; via < n; ++via)
    for (int from = 0; from < n; ++from)
      for (int to = 0; to < n && reaches[from][via]; ++to)
        reaches[from][to] = reaches[from][to] || reaches[via][to];
  return reaches;
}

/// For a callable, which shows no operations, the reaction itself.
std::vector<Function> roundings_of(const Model &model)
{
  std::vector<Function> functions(model.size());
  std::ranges::transform(model.species, functions.begin(), [](const ModelSpecies &species) {
    return species.reaction.expression() ? Function(species.reaction.expression()->rounding())
                                         : species.reaction;
  });
  return functions;
}

struct Largest
{
  double value = 0;

  Largest &operator+=(const Largest &other)
  {
    value = std::max(value, other.value);
    return *this;
  }
};
} // namespace

ReactionSensitivity::ReactionSensitivity(const Discretization &space, const Reaction &reaction,
                                         const Levels &levels)
  : space(space), derivatives(reaction.derivatives), levels(levels),
    chains(find_chains(space.model.size(), derivatives.jacobian.entries)), rests(space.model.size()),
    roundings(roundings_of(space.model)), no_margins(space.model.size()),
    known_bounds(space.model.size(), {infinity, -infinity}), may_return(space.model.size()),
    variables(space.model.n_slots())
{
  for (int axis = 0; axis < space.grid().dim; ++axis)
    variables[axis] = {space.grid().lower[axis], space.grid().upper[axis]};
  for (int s = 0; s < space.model.size(); ++s)
  {
    const ModelSpecies &species = space.model.species[s];
    const Expression *const p = species.nonlinearity.expression(), *const g = species.reaction.expression();
    has_fast_diffusion.push_back(
        p && std::ranges::count(singular_values(*p, slot::species(s)), 0.0, &Expression::constant) > 0);
    if (!g)
      continue;
    for (const double zero : zeros_of(*g, slot::species(s)))
      if (const Interval there = slope_at(s, s, zero); zero != 0 && there.lower < 0 && there.upper > 0)
        rests[s].push_back(zero);
  }
}

Interval ReactionSensitivity::slope_at(int s, int by, double value)
{
  for (int k = 0; k < space.model.size(); ++k)
    variables[slot::species(k)] = k == s ? Interval::point(value) : space.bounds.interval(k);
  const Expression *const g = space.model.species[s].reaction.expression();
  return g ? enclose(g->derivative(slot::species(by)), variables) : Interval();
}

// Linearised about 0, a species raises itself if its own slope can be positive, and seeds another whose
// reaction it moves from there. What leads to no cycle of those stays small once it is.
void ReactionSensitivity::find_returns()
{
  const int n = space.model.size();
  bool are_new = false;
  for (int s = 0; s < n; ++s)
  {
    const Interval now = space.bounds.interval(s), before = std::exchange(known_bounds[s], now);
    are_new = are_new || now.lower != before.lower || now.upper != before.upper;
  }
  if (!are_new)
    return;
  std::vector<Jacobian::Entry> seeds;
  std::ranges::copy_if(derivatives.jacobian.entries, std::back_inserter(seeds), [&](Jacobian::Entry entry) {
    const Interval slope = slope_at(entry.row, entry.column, 0);
    return entry.row == entry.column ? slope.upper > 0 : slope.magnitude() > 0;
  });
  const std::vector<std::vector<bool>> leads = find_chains(n, seeds);
  has_cycles = false;
  for (int s = 0; s < n; ++s)
  {
    may_return[s] = false;
    for (int k = 0; k < n; ++k)
    {
      may_return[s] = may_return[s] || (leads[s][k] && leads[k][k]);
      has_cycles = has_cycles || (k != s && leads[s][k] && leads[k][s]);
    }
  }
}

bool ReactionSensitivity::is_singular_at_zero(int s) const
{
  return has_fast_diffusion[s] || std::ranges::count(levels.of(s), 0.0) > 0;
}

double ReactionSensitivity::most_pace(double radius)
{
  find_returns();
  double most = has_cycles ? radius : 0;
  for (int s = 0; s < space.model.size(); ++s)
    most = std::max({most, self_coupling(s).most,
                     !is_singular_at_zero(s) || !rests[s].empty() ? -self_coupling(s).least : 0});
  return most;
}

// This is rare, and so is done by one thread.
void ReactionSensitivity::rate_noise(double t, const double *u, double relaxation, std::span<double> noise)
{
  if (!space.model.has_reaction())
    return;
  const FlushDenormals guard;
  const int n = space.model.size();
  const std::vector<Jacobian::Entry> &entries = derivatives.jacobian.entries;
  Block &block = blocks.get(space, n + entries.size());
  block.cover(t, 0, space.n_points, [&] {
    block.load(u);
    block.evaluate(roundings);
    derivatives.evaluate(block, u, no_margins, 0, n);
    // A callable's terms are at least as large as their derivatives say.
    for (std::size_t e = 0; e < entries.size(); ++e)
      if (const auto [row, column] = entries[e]; !space.model.species[row].reaction.expression())
        for (Index i = 0; i < block.size(); ++i)
          block.outputs[row][i] =
              std::abs(block.outputs[row][i]) + std::abs(block.outputs[n + e][i] * block.in(u, column)[i]);

    for (int s = 0; s < n; ++s)
      for (Index i = 0, e = derivatives.jacobian.find(s, s); i < block.size(); ++i)
      {
        const double decay = e < 0 ? 0 : std::max(-block.outputs[n + e][i], 0.0);
        const double square = std::pow(epsilon * block.outputs[s][i] / (1 + relaxation * decay), 2);
        noise[s] += square < infinity ? square : 0;
      }
  });
  space.ranks().sum(noise);
  for (double &value : noise)
    value = std::sqrt(value / space.partition.inside().size());
}

// The reaction itself changes at the relative rate J g / g. Growth from an unstable value is the lesser of
// that and of its slope in its own species, since the others may be holding it in check.
double ReactionSensitivity::pace(const Block &block, int s, const double *u, const double *rate, double floor,
                                 double fastest_decay) const
{
  const int n = space.model.size(), own = derivatives.jacobian.find(s, s);
  const std::vector<Jacobian::Entry> &entries = derivatives.jacobian.entries;
  const Index first = std::ranges::lower_bound(entries, s, {}, &Jacobian::Entry::row) - entries.begin(),
              end = std::ranges::upper_bound(entries, s, {}, &Jacobian::Entry::row) - entries.begin();
  const double *const g = block.outputs[s], *const values = block.in(u, s), *const rates = block.in(rate, s);
  const bool follows_small = !is_singular_at_zero(s);

  double fastest = 0;
  for (Index i = 0; i < block.size() && first < end; ++i)
  {
    const double slope = own < 0 ? 0 : block.outputs[n + own][i];
    if (!((std::abs(slope) > fastest || std::abs(g[i]) > fastest * std::abs(values[i])) &&
          std::abs(slope) < infinity && rates[i] / g[i] > driving_share &&
          std::abs(g[i]) > roundings_from_rest * epsilon * std::abs(slope * values[i])))
      continue;
    double change = 0;
    for (Index e = first; e < end; ++e)
      change += block.outputs[n + e][i] * block.outputs[entries[e].column][i];
    change /= g[i];
    if (slope > 0)
      fastest = std::max(fastest, std::min(slope, change));
    else if (std::ranges::any_of(rests[s], [&](double rest) {
               return std::abs(g[i] - slope * (values[i] - rest)) <= proportional_within * std::abs(g[i]);
             }))
      fastest = std::max(fastest, -slope);

    const double relative = g[i] / values[i];
    if (follows_small && std::abs(values[i]) > floor && change / relative < exponential_within &&
        exponential_within * change / relative > 1 &&
        (may_return[s] || (relative < 0 && -relative < fastest_decay)))
      fastest = std::max(fastest, std::min(std::abs(relative), std::abs(change)));
  }
  return fastest;
}

double ReactionSensitivity::pace(double t, const double *u, const double *rate, Accuracy floors,
                                 double fastest_decay)
{
  const int n = space.model.size();
  find_returns();
  const Largest local = space.active().sum_over_chunks([&](Index first, Index count) {
    const FlushDenormals guard;
    Largest fastest;
    Block &block = blocks.get(space, n + derivatives.batch.size());
    block.cover(t, first, count, [&] {
      block.load(u);
      block.evaluate(space.reactions);
      derivatives.evaluate(block, u, no_margins, 0, n);
      for (int s = 0; s < n; ++s)
        fastest += {pace(block, s, u, rate, floors[s], fastest_decay)};
    });
    return fastest;
  });
  return space.ranks().max(local.value);
}
} // namespace relaxrd::internal
