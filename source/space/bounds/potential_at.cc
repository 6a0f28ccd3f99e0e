#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/space/bounds/potential_at.h>
#include <relaxrd/internal/space/tiles/block.h>

namespace relaxrd::internal
{
namespace
{
/// The other species are tried at these sizes, which are far apart and special to no formula. Intervals would
/// not do, since they miss what cancels. Each species is `stagger` above the last, so that no two are equal.
constexpr std::array trial_sizes{0.37, 1e-3, 29.0};
constexpr double stagger = 0.13;

std::optional<double> only_value(Interval values)
{
  return values.is_point() && std::isfinite(values.lower) ? std::optional(values.lower) : std::nullopt;
}

/// Holds a formula of p at all places and times.
Interval enclose_potential(const Discretization &space, int s, const Expression &p, double bound)
{
  const Model &model = space.model;
  std::vector<Interval> variables(model.n_slots());
  for (int axis = 0; axis < space.grid().dim; ++axis)
    variables[axis] = {space.grid().lower[axis], space.grid().upper[axis]};
  for (int k = 0; k < model.n_fields(); ++k)
    if (p.depends_on(model.field_slot(k)))
    {
      const Range span = space.range_of(space.fields[k].data());
      variables[model.field_slot(k)] = {span.least, span.most};
    }

  Interval all{infinity, -infinity};
  for (const double size : trial_sizes)
  {
    for (int k = 0; k < model.size(); ++k)
      variables[slot::species(k)] = Interval::point(k == s ? bound : size * (1 + stagger * k));
    all = hull(all, enclose(p, variables));
  }
  return all;
}

/// The span of p over the cells, or all numbers if it fails or moves with another species somewhere.
Interval sample_potential(const Discretization &space, int s, double bound, double t, const double *u)
{
  const Function &p = space.model.species[s].nonlinearity;
  std::vector functions{p};
  for (const int k : space.model.species_in(p))
    if (k != s)
      functions.push_back(p.derivative(slot::species(k)));
  for (Function &function : functions)
    function = function.with_slot(slot::species(s), Block::second_slot(space.model, s));
  const Batch batch(functions);

  Range values, slopes;
  Block block(space, batch.size());
  block.cover(t, 0, space.n_points, [&] {
    block.load(u);
    block.load_second(u, s, Interval::point(bound));
    block.evaluate(batch);
    for (std::size_t k = 0; k < batch.size(); ++k)
      (k == 0 ? values : slopes) += range(block.size(), block.outputs[k]);
  });
  // The run need never reach the bound, so a failure there is not the run's.
  p.take_failure();
  if (space.ranks().any(!values.all_finite || !slopes.all_finite || slopes.magnitude() > 0))
    return {};
  const Range all = joined(space.ranks(), values);
  return {all.least, all.most};
}
} // namespace

std::optional<double> potential_at(const Discretization &space, int s, double bound)
{
  const Function &p = space.model.species[s].nonlinearity;
  if (!std::isfinite(bound))
    return {};
  if (space.model.diffuses_alone(s))
    return only_value(Interval::point(p(bound)));
  return p.expression() ? only_value(enclose_potential(space, s, *p.expression(), bound)) : std::nullopt;
}

std::optional<double> potential_at(const Discretization &space, int s, double bound, double t,
                                   const double *u)
{
  const ModelSpecies &species = space.model.species[s];
  if (!std::isfinite(bound) || species.nonlinearity.expression() || space.model.diffuses_alone(s) ||
      !species.diffuses())
    return potential_at(space, s, bound);
  return only_value(sample_potential(space, s, bound, t, u));
}
} // namespace relaxrd::internal
