#include <relaxrd/internal/space/fronts/front_plan.h>

namespace relaxrd::internal
{
namespace
{
/// A cell becomes a core once the front has passed it by this many cells. Before that, u changes too abruptly
/// for a step to follow it.
constexpr double core_depth = 0.3;

/// So the front starts a step up to 1.3 cells ahead of the cores, and may go this far before it reaches the
/// second ghost. If u rises like a root, steps of order 2 must be shorter, or they lose mass where the band
/// ends.
constexpr double long_advance = 0.6, short_advance = 0.25;

/// The flux of order 8 reads this many cells on each side, so beyond them it sees no front. If u rises like a
/// root, the flux is still wrong by 1e-5 there on any grid, and the band is wider.
constexpr int narrow_band = 4, wide_band = 6;

/// A fourth difference of v above this share of its change over a cell marks a kink. Where v is flat, the
/// change is taken to be that of a front a narrow band's width away.
constexpr double most_kink = 0.15;

/// A coefficient is rough if its fourth difference is above this share of it, as for a jump by 3 %.
constexpr double most_coefficient_kink = 0.1;

/// Formulas are evaluated on groups of this many entries, since each call costs as much.
constexpr Index group_size = 32;

double fourth_difference(const double *values, const GridLine &line)
{
  return (values[line[-2]] + values[line[2]]) - 4 * (values[line[-1]] + values[line[1]]) +
         6 * values[line[0]];
}
} // namespace

FrontPlan::FrontPlan(PressureForm &form, double least_step)
  : kinds(form.lines.size(), CellKind::barred), form(form), lines(form.lines), dim(form.space.grid().dim),
    is_steep(form.pressure.exponent() > 1), most_advance(is_steep ? short_advance : long_advance),
    most_pace(least_step > 0 ? most_advance / least_step : std::numeric_limits<double>::max()),
    is_near(lines.size() / group_size + 1)
{}

double FrontPlan::longest_step() const
{
  return pace > 0 ? most_advance / pace : infinity;
}

void FrontPlan::make(double t, const double *state)
{
  const Discretization &space = form.space;
  ghosts.clear();
  others.clear();
  band.clear();
  tangents.clear();
  has_ghosts = false;
  pace = 0;
  // Without that bound, the flux leaves ripples ahead of a front.
  if (space.bounds.interval(form.s).lower != 0)
    return;

  const double *const u = state + form.s * space.n_points;
  form.find_pressures(u, space.everywhere.points);
  form.find_factors(t, state, space.everywhere.points);
  form.find_capacity();
  form.find_excess_growth(t, state);
  sort_cells(u);
  find_rough_cells();
  sort_crossings();
  if (!has_ghosts)
    return;

  for (const Crossing &ghost : ghosts)
    kinds[ghost.site.entry] = CellKind::ghost;
  lines.share(kinds);
  for (Crossing &ghost : ghosts)
    for (int axis = 0; axis < dim; ++axis)
      for (const int j : {-1, 1})
        ghost.touches_dry_cell |= kinds[lines.through(ghost.site, axis)[j]] == CellKind::dry;
  extend(form.v.data());
  lines.for_each_site_near(kinds, CellKind::ghost, is_steep ? wide_band : narrow_band,
                           [&](const GridLines::Site &site) {
                             if (kinds[site.entry] == CellKind::core && is_smooth_at(site) &&
                                 (is_rough.empty() || !has_obstacle_near(site)))
                               band.push_back(site);
                           });
  for (std::size_t k = 0; k < band.size() && is_steep; ++k)
  {
    const double value = u[band[k].entry], v = form.v[band[k].entry];
    tangents.push_back({value, v, form.pressure.spreading(value, v) / value});
  }
  find_near_cells();
}

void FrontPlan::sort_cells(const double *u)
{
  const double *const v = form.v.data();
  lines.for_each_site([&](const GridLines::Site &site) {
    const double value = u[site.entry];
    double highest = 0;
    for (int axis = 0; axis < dim && value > dust; ++axis)
    {
      const GridLine line = lines.through(site, axis);
      highest = std::max({highest, v[line[-1]], v[line[1]]});
    }
    const bool is_core = value > dust && v[site.entry] > core_depth / (1 + core_depth) * highest;
    kinds[site.entry] = is_core      ? CellKind::core
                        : value == 0 ? CellKind::dry
                        : value > 0  ? CellKind::damp
                                     : CellKind::barred;
  });
  lines.share(kinds);
}

// What crosses a seam between tracked and captured lines is booked on one side only. That costs more than
// tracking gains, unless u rises linearly and the seam does not run along an obstacle.
void FrontPlan::sort_crossings()
{
  std::array<double, 3> news{};
  double &fastest = news[0], &is_any_tracked = news[1], &has_costly_seam = news[2];
  lines.for_each_site_near(kinds, CellKind::core, 2, [&](const GridLines::Site &site) {
    if (kinds[site.entry] == CellKind::barred)
      return;
    Crossing crossing = find_crossing(form, kinds, site);
    judge(form, kinds, most_pace, crossing);
    const bool is_obstructed =
        has_obstacle_near(site) || has_obstacle_on(crossing.run, -front_clearance, run_length - 1);
    if (is_obstructed)
      crossing.give_up();
    if (crossing.verdict == Crossing::Verdict::sharp)
    {
      ghosts.push_back(crossing);
      fastest = std::max(fastest, crossing.pace);
      is_any_tracked = 1;
      return;
    }
    others.push_back(crossing);
    if (dim > 1 && crossing.is_first() && (is_obstructed || form.pressure.exponent() != 1))
      has_costly_seam = 1;
  });
  form.space.ranks().max(news);

  has_ghosts = is_any_tracked > 0 && has_costly_seam == 0;
  pace = has_ghosts ? fastest : 0;
  if (has_ghosts)
    return;
  for (const Crossing &ghost : ghosts)
    others.emplace_back(ghost).give_up();
  ghosts.clear();
}

void FrontPlan::find_rough_cells()
{
  is_rough.clear();
  for (const Coefficient &factor : form.factors)
    mark_rough_cells(factor);
  mark_rough_cells(form.capacity);
  mark_rough_cells(form.dry_growth);
  if (!is_rough.empty())
    lines.share(is_rough);
}

bool FrontPlan::has_obstacle_on(const GridLine &line, int first, int last) const
{
  bool found = false;
  for (int j = first; j <= last; ++j)
    found |= kinds[line[j]] == CellKind::barred;
  for (int j = first; j <= last && !is_rough.empty(); ++j)
    found |= is_rough[line[j]] != 0;
  return found;
}

bool FrontPlan::has_obstacle_near(const GridLines::Site &site) const
{
  for (int axis = 0; axis < dim; ++axis)
    if (has_obstacle_on(lines.through(site, axis), -2, 2))
      return true;
  return false;
}

void FrontPlan::mark_rough_cells(const Coefficient &coefficient)
{
  if (!coefficient.varies())
    return;
  is_rough.resize(lines.size());
  const double *const values = coefficient.values.data();
  lines.for_each_site([&](const GridLines::Site &site) {
    for (int axis = 0; axis < dim; ++axis)
    {
      const GridLine line = lines.through(site, axis);
      const double size =
          std::max({std::abs(values[line[-1]]), std::abs(values[line[0]]), std::abs(values[line[1]])});
      const bool is_whole = std::max({line[-2], line[-1], line[1], line[2]}) < lines.nowhere();
      if (is_whole && !(std::abs(fourth_difference(values, line)) <= most_coefficient_kink * size))
        is_rough[site.entry] = 1;
    }
  });
}

bool FrontPlan::is_smooth_at(const GridLines::Site &site) const
{
  const double *const v = form.v.data();
  double kink = 0, squares = 0;
  for (int axis = 0; axis < dim; ++axis)
  {
    const GridLine line = lines.through(site, axis);
    for (const int j : {-2, -1, 1, 2})
      if (kinds[line[j]] != CellKind::core && kinds[line[j]] != CellKind::ghost)
        return false;
    kink = std::max(kink, std::abs(fourth_difference(v, line)));
    squares += std::pow((v[line[1]] - v[line[-1]]) / 2, 2);
  }
  return std::pow(kink / most_kink, 2) <= std::max(squares, std::pow(v[site.entry] / narrow_band, 2));
}

void FrontPlan::find_near_cells()
{
  std::ranges::fill(is_near, 0);
  const auto mark = [&](const GridLine &line, int first, int last) {
    for (int j = first; j <= last; ++j)
      is_near[line[j] / group_size] = 1;
  };
  for (const Crossing &ghost : ghosts)
    mark(ghost.run, 0, high_degree);
  for (const GridLines::Site &site : band)
    for (int axis = 0; axis < dim; ++axis)
      mark(lines.through(site, axis), -2, 2);
  lines.for_each_lent_run([&](Index first, Index count) {
    std::fill(is_near.begin() + first / group_size, is_near.begin() + (first + count - 1) / group_size + 1,
              1);
  });

  near.clear();
  for (Index first = 0, n = form.space.n_points; first < n; first += group_size)
    if (is_near[first / group_size])
      near.add(first, std::min(group_size, n - first));
}

void FrontPlan::extend(double *values)
{
  for (const Crossing &ghost : ghosts)
    values[ghost.site.entry] = RunProfile(values, ghost.run).ahead(ghost.distance, ghost.degree);
  lines.share(values);
}
} // namespace relaxrd::internal
