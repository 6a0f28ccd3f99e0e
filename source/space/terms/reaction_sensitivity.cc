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

/// A value within this many roundings of an unstable one is on it.
constexpr double roundings_from_rest = 16;

/// Whether the reaction of one species depends on another, by Warshall's algorithm however indirectly.
std::vector<std::vector<bool>> find_chains(const Discretization &space, const Jacobian &jacobian)
{
  const int n = space.model.size();
  std::vector reaches(n, std::vector<bool>(n));
  for (const auto [to, from] : jacobian.entries)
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
    chains(find_chains(space, derivatives.jacobian)), rests(space.model.size()),
    roundings(roundings_of(space.model)), no_margins(space.model.size()), decay_limits(no_margins),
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
    std::optional<Surveyor> &slope = own_slopes.emplace_back();
    if (!g)
      continue;
    slope.emplace(g->derivative(slot::species(s)), slot::time);
    for (const double zero : zeros_of(*g, slot::species(s)))
      if (const Interval there = slope_at(s, zero); zero != 0 && there.lower < 0 && there.upper > 0)
        rests[s].push_back(zero);
  }
}

Interval ReactionSensitivity::slope_at(int s, double value)
{
  for (int k = 0; k < space.model.size(); ++k)
    variables[slot::species(k)] = k == s ? Interval::point(value) : space.bounds.interval(k);
  return own_slopes[s] ? own_slopes[s]->enclose(variables) : Interval();
}

bool ReactionSensitivity::is_singular_at_zero(int s) const
{
  return has_fast_diffusion[s] || std::ranges::count(levels.of(s), 0.0) > 0;
}

double ReactionSensitivity::most_pace() const
{
  double most = 0;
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

// Growth is the lesser of the reaction's slope in its own species, and of the rate J g / g at which the
// reaction itself grows. The other species may be holding it in check.
double ReactionSensitivity::pace(const Block &block, int s, const double *u, const double *rate, double floor,
                                 double fastest_decay) const
{
  const int n = space.model.size(), own = derivatives.jacobian.find(s, s);
  if (own < 0)
    return 0;
  const std::vector<Jacobian::Entry> &entries = derivatives.jacobian.entries;
  const double *const g = block.outputs[s], *const slopes = block.outputs[n + own];
  const double *const values = block.in(u, s), *const rates = block.in(rate, s);
  int first = own;
  while (first > 0 && entries[first - 1].row == s)
    --first;

  double fastest = 0;
  for (Index i = 0; i < block.size(); ++i)
  {
    const double slope = slopes[i];
    if (!(std::abs(slope) > fastest && std::abs(slope) < infinity && rates[i] / g[i] > driving_share &&
          std::abs(g[i]) > roundings_from_rest * epsilon * std::abs(slope * values[i])))
      continue;
    const auto decays_to = [&](double rest) {
      return std::abs(g[i] - slope * (values[i] - rest)) <= proportional_within * std::abs(g[i]);
    };
    if (slope > 0)
    {
      double change = 0;
      for (std::size_t e = first; e < entries.size() && entries[e].row == s; ++e)
        change += block.outputs[n + e][i] * block.outputs[entries[e].column][i];
      fastest = std::max(fastest, std::min(slope, change / g[i]));
    }
    else if ((-slope < fastest_decay && std::abs(values[i]) > floor && decays_to(0)) ||
             std::ranges::any_of(rests[s], decays_to))
      fastest = -slope;
  }
  return fastest;
}

double ReactionSensitivity::pace(double t, const double *u, const double *rate, Accuracy floors,
                                 double fastest_decay)
{
  const int n = space.model.size();
  for (int s = 0; s < n; ++s)
    decay_limits[s] = is_singular_at_zero(s) ? 0 : slope_at(s, 0).upper > 0 ? infinity : fastest_decay;
  const Largest local = space.active().sum_over_chunks([&](Index first, Index count) {
    const FlushDenormals guard;
    Largest fastest;
    Block &block = blocks.get(space, n + derivatives.batch.size());
    block.cover(t, first, count, [&] {
      block.load(u);
      block.evaluate(space.reactions);
      derivatives.evaluate(block, u, no_margins, 0, n);
      for (int s = 0; s < n; ++s)
        fastest += {pace(block, s, u, rate, floors[s], decay_limits[s])};
    });
    return fastest;
  });
  return space.ranks().max(local.value);
}
} // namespace relaxrd::internal
