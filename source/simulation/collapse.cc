#include <relaxrd/exceptions.h>
#include <relaxrd/internal/simulation/collapse.h>
#include <relaxrd/internal/simulation/spike.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
/// A peak must have grown by this factor, or it may be what is left of rough initial values.
constexpr double least_growth = 10;

/// The places among Suspect::terms.
enum Term
{
  drift_potential,
  nonlinearity,
  drift_mobility,
  first_diffusivity
};

/// A species, and those that it makes or steers, however indirectly.
std::vector<int> followers_of(const Model &model, int s)
{
  std::vector found{s};
  for (std::size_t next = 0; next < found.size(); ++next)
    for (int k = 0; k < model.size(); ++k)
    {
      const ModelSpecies &other = model.species[k];
      const int leader = slot::species(found[next]);
      if (std::ranges::count(found, k) == 0 &&
          (other.reaction.depends_on(leader) || (other.drifts() && other.drift_potential.depends_on(leader))))
        found.push_back(k);
    }
  return found;
}

/// What a function may depend on at a cell, on all ranks. Collective.
std::vector<double> variables_at(const Discretization &space, double t, const double *u, const Cell &cell)
{
  const Model &model = space.model;
  std::vector<double> variables(model.n_slots());
  if (const Index offset = space.partition.stored().offset(cell); offset >= 0)
  {
    for (int s = 0; s < model.size(); ++s)
      variables[slot::species(s)] = u[s * space.n_points + offset];
    for (int k = 0; k < model.n_fields(); ++k)
      variables[model.field_slot(k)] = space.fields[k][offset];
  }
  space.ranks().sum(variables);
  for (int axis = 0; axis < space.grid().dim; ++axis)
    variables[axis] = space.grid().centre(axis, cell[axis]);
  variables[slot::time] = t;
  return variables;
}

std::vector<double> evaluate(const Batch &batch, const std::vector<double> &variables)
{
  std::vector<double> results(batch.size());
  Inputs inputs(variables.size());
  std::vector<double *> outputs(results.size());
  std::ranges::transform(variables, inputs.begin(), [](const double &value) { return &value; });
  std::ranges::transform(results, outputs.begin(), [](double &value) { return &value; });
  batch.evaluate(0, 1, inputs, outputs.data());
  return results;
}
} // namespace

Collapse::Collapse(const Discretization &space) : space(space)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    const ModelSpecies &species = space.model.species[s];
    if (!species.drifts() || space.grid().dim + space.grid().radial_power(0) < 2)
      continue;
    std::vector<int> followers = followers_of(space.model, s);
    if (std::ranges::none_of(followers,
                             [&](int k) { return species.drift_potential.depends_on(slot::species(k)); }))
      continue;
    std::vector terms{species.drift_potential, species.nonlinearity, species.drift_mobility};
    terms.insert(terms.end(), species.diffusivities.begin(), species.diffusivities.end());
    suspects.push_back({s, std::move(followers), Batch(terms)});
  }
}

// A host starts anew at each of its own steps, and growth must add up over those.
void Collapse::start(std::span<const Range> ranges, std::span<const Range> before)
{
  for (Suspect &suspect : suspects)
  {
    const double now = std::max(ranges[suspect.s].most, 0.0), left = std::max(before[suspect.s].most, 0.0);
    suspect.given_peak = now >= left ? suspect.given_peak + (now - left) : std::min(suspect.given_peak, now);
  }
}

// A source or an outer potential can make a spike of a species that also attracts itself a little. So the
// well that it has dug itself must draw in more than diffuses out. In a balance that is so three times over,
// since the well's depth goes with the logarithm of the spike's height over its foot.
bool Collapse::holds_itself(const Suspect &suspect, double t, const double *u, const Cell &peak,
                            const Cell &foot) const
{
  std::vector<double> variables = variables_at(space, t, u, peak);
  const std::vector<double> inside = evaluate(suspect.terms, variables),
                            at_foot = variables_at(space, t, u, foot);
  for (const int k : suspect.followers)
    variables[slot::species(k)] = at_foot[slot::species(k)];
  const std::vector<double> outside = evaluate(suspect.terms, variables);
  // No cell has that mix of values, so a host's callable need not exist there.
  space.model.take_failure();

  const double diffusivity = *std::max_element(inside.begin() + first_diffusivity, inside.end());
  return space.ranks().any(inside[drift_mobility] * (outside[drift_potential] - inside[drift_potential]) >
                           std::max(diffusivity * (inside[nonlinearity] - outside[nonlinearity]), 0.0));
}

void Collapse::check(double t, const double *u, std::span<const Range> ranges) const
{
  for (const Suspect &suspect : suspects)
  {
    const double height = ranges[suspect.s].most;
    if (!(height > least_growth * suspect.given_peak))
      continue;
    if (const std::optional<Spike> spike = find_spike(space, u + suspect.s * space.n_points, height);
        spike && holds_itself(suspect, t, u, spike->peak, spike->foot))
      throw RunError(fmt::format("At about t = {:.4g}, {} collapses (blows up) at {}: it has drawn itself "
                                 "into a spike as narrow as the "
                                 "cells, of height {:.3g}. A finer grid tells a collapse from a very steep "
                                 "aggregate: raise Domain/Cells, "
                                 "and a collapse comes again at about the same time, and higher.",
                                 t, space.model.species[suspect.s].name, space.grid().describe(spike->peak),
                                 height));
  }
}

void Collapse::exchange(Archive &archive)
{
  for (Suspect &suspect : suspects)
    archive("given peak", suspect.s, suspect.given_peak);
}
} // namespace relaxrd::internal
