#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/space/bounds/plateau.h>

namespace relaxrd::internal
{
namespace
{
/// Values within this share of the span are level. Means over cells leave far less.
constexpr double flatness = 1e-10;

bool is_stepwise(const Function &function)
{
  return std::ranges::all_of(function.slots(), [&](int slot) { return function.derivative(slot).is_zero(); });
}

/// Whether some cell reaches a level, and so do its neighbours on all axes. Values are taken times `sign`.
bool has_plateau(const Discretization &space, const double *u, double sign, double level)
{
  const CellSet &stored = space.partition.stored();
  bool found = false;
  stored.for_each_cell(stored.box(), [&](const Cell &cell, Index i) {
    bool is_flat = !found && sign * u[i] >= level;
    for (int face = 0; is_flat && face < 2 * space.grid().dim; ++face)
    {
      Cell beside = cell;
      beside[face / 2] += face % 2 ? 1 : -1;
      const Index k = stored.offset(beside);
      is_flat = k >= 0 && sign * u[k] >= level;
    }
    found = found || is_flat;
  });
  return space.ranks().any(found);
}
} // namespace

double plateau_level(const Discretization &space, int s, int side, const double *u,
                     std::span<const Interval> variables)
{
  const ModelSpecies &species = space.model.species[s];
  // The lower side is the upper one of -u.
  const double sign = side ? 1 : -1;
  const Interval turn = Interval::point(sign);
  if (!species.is_carried() || !space.model.species_in(species.drift_potential).empty())
    return sign * infinity;

  const Interval values = turn * variables[slot::species(s)];
  double of_steps = -infinity, of_others = -infinity, bottom = values.lower;
  for (int wall = 0; wall < species.n_walls(); ++wall)
    if (const ModelLaw &law = species.law(wall); law.may_be(BoundaryKind::dirichlet))
    {
      if (!law.datum.expression() || !space.model.species_in(law.datum).empty())
        return sign * infinity;
      double &most = is_stepwise(law.datum) ? of_steps : of_others;
      const Interval data = turn * enclose(*law.datum.expression(), variables);
      most = std::max(most, data.upper);
      bottom = std::isfinite(data.lower) ? std::min(bottom, data.lower) : bottom;
    }

  const double top = std::max(values.upper, of_steps), level = top - flatness * (top - bottom);
  if (top == bottom || of_others > top || !(of_steps >= level || has_plateau(space, u, sign, level)))
    return sign * infinity;
  return sign * top;
}
} // namespace relaxrd::internal
