#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/space/bounds/patterns.h>

#include <cmath>
#include <limits>

namespace relaxrd::internal
{
namespace
{
/// Values without a bound are tried between 2 to minus and plus this power, which spans all usual units.
constexpr int widest_exponent = 40;

/// Of states. A sign that none of them shows is missed, which only keeps the limiter strict.
constexpr int n_trials = 512;

/// A change of a reaction below this share of it may be round-off. Each species is moved by `nudge` of
/// itself.
constexpr double round_off = 1e-10, nudge = 1e-2;

/// Of the cell's Damkoehler number c |dg/du| h^2/(D p'). Below it, no wave of under 40 cells can grow.
constexpr double slow_reaction = 0.025;

/// From a hash. Half of all trials keep to sizes near 1, where a narrow range of activation usually lies.
double trial_value(Interval values, int trial, int slot)
{
  const std::uint64_t bits = formula::mix(trial, slot);
  const double share = std::ldexp(static_cast<double>(bits >> 1), -63);
  if (std::isfinite(values.width()))
    return std::lerp(values.lower, values.upper, share);
  const double size = std::exp2((2 * share - 1) * (trial % 2 ? widest_exponent : std::sqrt(widest_exponent)));
  return std::isfinite(values.lower)   ? values.lower + size
         : std::isfinite(values.upper) ? values.upper - size
         : bits & 1                    ? size
                                       : -size;
}

/// What is seen of the signs in one row of dg/du.
struct Feedback
{
  bool activates_itself = false, is_inhibited = false;
};

// Interval arithmetic would find signs that are not there, as in the derivative of u/(1 + u).
Feedback find_feedback(const Model &model, int s, std::span<const Interval> variables)
{
  Feedback found;
  const Expression *const g = model.species[s].reaction.expression();
  const std::vector<int> used = model.species_in(model.species[s].reaction);
  std::vector<double> state(variables.size());
  for (int trial = 0; g && trial < n_trials && !(found.activates_itself && found.is_inhibited); ++trial)
  {
    for (const int slot : g->slots())
      state[slot] = trial_value(variables[slot], trial, slot);
    const double rate = (*g)(state);
    for (const int k : used)
    {
      double &value = state[slot::species(k)];
      const double before = value;
      value = variables[slot::species(k)].clamp(value + nudge * std::abs(value));
      const double change = (*g)(state)-rate, noise = round_off * std::abs(rate);
      value = before;
      found.activates_itself = found.activates_itself || (k == s && change > noise);
      found.is_inhibited = found.is_inhibited || (k != s && change < -noise);
    }
  }
  return found;
}

/// The species, and all that its reaction depends on, however indirectly.
std::vector<int> drivers(const Model &model, int s)
{
  std::vector<int> found{s};
  for (std::size_t next = 0; next < found.size(); ++next)
    for (const int k : model.species_in(model.species[found[next]].reaction))
      if (std::ranges::count(found, k) == 0)
        found.push_back(k);
  return found;
}

/// The positive value from which on a reaction is no source of its species, whatever the others are: 1 for
/// `u*(1 - u) - u*v`. Infinite if there is none.
double end_of_sources(const Expression &g, int own, std::vector<Interval> variables)
{
  const auto may_be_source = [&](double value) {
    variables[own] = Interval::point(value);
    return enclose(g, variables).upper > 0;
  };
  int exponent = widest_exponent;
  while (exponent > -widest_exponent && !may_be_source(std::exp2(exponent)))
    --exponent;
  if (exponent == widest_exponent || exponent == -widest_exponent)
    return std::numeric_limits<double>::infinity();
  Interval end{std::exp2(exponent), std::exp2(exponent + 1)};
  for (int bit = 1; bit < std::numeric_limits<double>::digits; ++bit)
    (may_be_source(end.middle()) ? end.lower : end.upper) = end.middle();
  return end.upper;
}
} // namespace

std::vector<std::optional<double>> pattern_ceilings(const Model &model, std::span<const Interval> variables)
{
  // No reaction takes a species past the end of its sources, so signs beyond that make no pattern.
  std::vector<double> ends(model.size(), HUGE_VAL);
  std::vector reached(variables.begin(), variables.end());
  for (int s = 0; s < model.size() && model.size() > 1; ++s)
    if (const Expression *const g = model.species[s].reaction.expression())
    {
      Interval &own = reached[slot::species(s)];
      ends[s] = end_of_sources(*g, slot::species(s), {variables.begin(), variables.end()});
      own.upper = ends[s] > own.lower ? std::min(own.upper, ends[s]) : own.upper;
    }
  std::vector<std::optional<Feedback>> feedbacks(model.size());
  const auto feedback = [&](int k) -> const Feedback & {
    return feedbacks[k] ? *feedbacks[k] : feedbacks[k].emplace(find_feedback(model, k, reached));
  };
  std::vector<std::optional<double>> ceilings(model.size());
  for (int s = 0; s < model.size(); ++s)
  {
    const Expression *const g = model.species[s].reaction.expression();
    const std::vector<int> system = drivers(model, s);
    if (!g || system.size() == 1)
      continue;
    if (const Interval rates = enclose(*g, variables);
        rates.lower < 0 && rates.upper > 0 &&
        std::ranges::any_of(system, [&](int k) { return feedback(k).activates_itself; }) &&
        std::ranges::any_of(system, [&](int k) { return feedback(k).is_inhibited; }))
      ceilings[s] = ends[s];
  }
  return ceilings;
}

bool has_only_long_waves(const Model &model, int s, std::span<const Interval> variables, double spacing)
{
  const auto values = [&](const Function &f) {
    return f.expression() ? enclose(*f.expression(), variables) : Interval();
  };
  return std::ranges::all_of(drivers(model, s), [&](int k) {
    const ModelSpecies &species = model.species[k];
    const int own = slot::species(k);
    const double rate =
        values(species.capacity).magnitude() * values(species.reaction.derivative(own)).magnitude();
    const double slope = values(species.nonlinearity.derivative(own)).upper;
    return std::ranges::all_of(species.diffusivities, [&](const Function &d) {
      return rate * spacing * spacing < slow_reaction * values(d).lower * slope;
    });
  });
}
} // namespace relaxrd::internal
