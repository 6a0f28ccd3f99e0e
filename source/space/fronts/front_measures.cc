#include <relaxrd/internal/space/fronts/amounts.h>
#include <relaxrd/internal/space/fronts/front_measures.h>

namespace relaxrd::internal
{
namespace
{
/// By the cubic through the steepest run that ends in a ghost, as far as lines reach.
double continued_to(const Tracker &tracker, const GridLines::Site &site)
{
  const PressureForm &form = tracker.form;
  const std::vector<CellKind> &kinds = tracker.plan.kinds;
  double value = std::nan(""), steepest = 0;
  for (int axis = 0; axis < form.space.grid().dim; ++axis)
    for (const int sign : {1, -1})
    {
      const GridLine line = form.lines.through(site, axis, sign);
      int distance = 1;
      while (distance < GridLines::reach - low_degree && kinds[line[distance]] != CellKind::core)
        ++distance;
      const GridLine run = line.from(distance);
      const auto weights = lagrange_weights(distance, low_degree);
      double sum = 0;
      bool is_sound = kinds[run[-1]] == CellKind::ghost;
      for (int j = 0; j <= low_degree; ++j)
      {
        is_sound = is_sound && kinds[run[j]] == CellKind::core;
        sum += weights[j] * form.v[run[j]];
      }
      if (const double rise = (form.v[run[1]] - form.v[run[0]]) / distance; is_sound && rise > steepest)
      {
        steepest = rise;
        value = sum;
      }
    }
  return value;
}
} // namespace

FrontMeasures measure_fronts(const Tracker &tracker, const double *state, double threshold)
{
  const PressureForm &form = tracker.form;
  const double *const u = state + form.s * form.space.n_points;
  std::array<double, 2> sums{};
  double furthest = -infinity;
  for (const Crossing &ghost : tracker.plan.ghosts)
    if (ghost.is_first())
    {
      const double distance = RunProfile(form.v.data(), ghost.run).zero(ghost.degree);
      sums[0] += amount_beyond_cores(form, ghost) - amount_ahead(form, tracker.plan.kinds, ghost, u);
      sums[1] += volume_on(form, ghost, -1) * (distance - 0.5 - (u[ghost.site.entry] > threshold ? 1 : 0));
      if (ghost.axis == 0)
        furthest = std::max(furthest, place_on(form, ghost, -distance));
    }
  const Communicator &ranks = form.space.ranks();
  ranks.sum(sums);
  const double unit = form.space.volumes[form.s].unit();
  return {unit * sums[0], unit * sums[1], ranks.max(furthest)};
}

ContinuedPressure::ContinuedPressure(Tracker &tracker, double t, const double *state)
  : pressure(tracker.form.pressure), values(tracker.form.space.n_points, std::nan(""))
{
  tracker.plan.make(t, state);
  if (tracker.plan.is_empty())
    return;
  tracker.form.lines.for_each_site([&](const GridLines::Site &site) {
    const CellKind kind = tracker.plan.kinds[site.entry];
    if (kind == CellKind::core || kind == CellKind::ghost)
      values[site.entry] = tracker.form.v[site.entry];
    else if (kind == CellKind::dry)
      values[site.entry] = continued_to(tracker, site);
  });
  for (const Crossing &ghost : tracker.plan.ghosts)
    ghosts.push_back(ghost.site.entry);
}
} // namespace relaxrd::internal
