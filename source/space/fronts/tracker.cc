#include <relaxrd/internal/space/fronts/tracker.h>

namespace relaxrd::internal
{
namespace
{
/// What the flux leaves ahead of a front is negligible beyond this many cells.
constexpr int longest_precursor = 4;

/// The weight of cell j of a run in a change of its amount. It fades out, so that the change leaves no kink.
constexpr int taper(int j)
{
  return run_length - j;
}

/// That which the amount ahead of the cores would have, half a cell before the first.
constexpr double taper_ahead = run_length + 0.5;

int count_first(std::span<const Crossing> crossings)
{
  return static_cast<int>(std::ranges::count_if(crossings, &Crossing::is_first));
}
} // namespace

Tracker::Tracker(const Discretization &space, int s, Pressure pressure, double least_step)
  : form(space, s, std::move(pressure)), current(form, least_step)
{}

void Tracker::complete(double *state, Moment moment)
{
  if (current.is_empty())
    return;
  double *const u = state + form.s * form.space.n_points;
  form.find_pressures(u, current.near);
  current.extend(form.v.data());
  for (const Crossing &ghost : current.ghosts)
    u[ghost.site.entry] = ghost.touches_dry_cell && moment == Moment::stage ? 0 : form.pressure.density(form.v[ghost.site.entry]);
}

void Tracker::amend(double t, const double *state, double *rates)
{
  if (current.is_empty())
    return;
  form.find_factors(t, state, current.near);
  for (Coefficient &factor : form.factors)
    if (factor.varies())
      current.extend(factor.values.data());
  form.find_reaction(t, state, current.near);

  const Index first = form.s * form.space.n_points;
  form.find_rates(current.band, state + first, rates + first);
  for (const Crossing &ghost : current.ghosts)
    rates[first + ghost.site.entry] = 0;
}

/// Of a point of the run on its axis, in cells from the first centre.
double Tracker::place_on(const Crossing &crossing, double j) const
{
  return form.lines.cell(crossing.site)[crossing.axis] +
         (crossing.run.step > 0 ? 1 : -1) * (crossing.distance + j);
}

/// Of a cell of the run, over Volumes::unit().
double Tracker::volume(const Crossing &crossing, int j) const
{
  const Grid &grid = form.space.grid();
  if (grid.radial_power(0) == 0)
    return 1;
  const double place = crossing.axis == 0 ? place_on(crossing, j) : form.lines.cell(crossing.site)[0];
  return std::abs(radial_factor(grid, 0, place + 0.5));
}

double Tracker::amount(const Crossing &crossing, int j) const
{
  const Index entry = crossing.run[j];
  return volume(crossing, j) * form.capacity[entry] * form.pressure.density(form.v[entry]);
}

/// What the cells ahead of the cores hold.
double Tracker::amount_ahead(const Crossing &crossing, const double *u) const
{
  double sum = volume(crossing, -1) * form.capacity[crossing.site.entry] * u[crossing.site.entry];
  for (int j = -2; j >= -longest_precursor && current.kinds[crossing.run[j]] == CellKind::damp; --j)
    sum += amount(crossing, j);
  return sum;
}

/// What they would have to hold, for the plain sum to be the integral.
double Tracker::amount_beyond_cores(const Crossing &crossing) const
{
  return missing_amount({amount(crossing, 0), amount(crossing, 1), amount(crossing, 2), amount(crossing, 3)},
                        RunProfile(form.v.data(), crossing.run).zero(crossing.degree), 1 / exponent());
}

// Each core looks for the crossings whose runs it is in, as these may lie on another rank.
template <typename Share>
void Tracker::change_runs(double *u, const Share &share)
{
  Lines &lines = form.lines;
  const Interval bounds = form.space.bounds.interval(form.s);
  Buffer &shares = form.scratch;
  for (int axis = 0; axis < form.space.grid().dim; ++axis)
  {
    std::ranges::fill(shares, 0.0);
    for (const Crossing &crossing : current.others)
      if (crossing.axis == axis && crossing.is_first() && crossing.has_run)
      {
        double tapered = 0;
        for (int j = 0; j < run_length; ++j)
          tapered += taper(j) * amount(crossing, j);
        shares[crossing.site.entry] = share(crossing, tapered);
      }
    lines.share(shares.data());
    lines.for_each_site([&](const Lines::Site &site) {
      double gain = 0;
      for (const int sign : {-1, 1})
      {
        const Line line = lines.through(site, axis, sign);
        int n_cores = 0;
        while (n_cores < run_length && current.kinds[line[n_cores]] == CellKind::core)
          ++n_cores;
        gain += n_cores > 0 ? taper(n_cores - 1) * shares[line[n_cores]] : 0;
      }
      if (gain != 0)
        u[site.entry] = bounds.clamp(u[site.entry] + gain * form.pressure.density(form.v[site.entry]));
    });
  }
}

bool Tracker::is_lost(const Crossing &crossing) const
{
  return std::ranges::binary_search(old_ghosts, crossing.site.entry);
}

void Tracker::hand_over(double *u)
{
  change_runs(u, [&](const Crossing &crossing, double tapered) {
    return is_lost(crossing) ? (amount_beyond_cores(crossing) - amount_ahead(crossing, u)) / tapered : 0;
  });
  // No longer dry, they cannot pass for those of a sharp front before they are taken over.
  for (const Crossing &crossing : current.others)
    if (is_lost(crossing))
      u[crossing.site.entry] = std::max(u[crossing.site.entry], FrontPlan::dust);
}

// What lies beyond the cores shrinks and grows with them.
void Tracker::take_over(double *u)
{
  change_runs(u, [&](const Crossing &crossing, double tapered) {
    const double beyond = amount_beyond_cores(crossing);
    return (amount_ahead(crossing, u) - beyond) / (tapered + taper_ahead * beyond);
  });
  for (Index entry = 0; entry < form.space.n_points; ++entry)
    if (current.kinds[entry] == CellKind::damp)
      u[entry] = 0;
  form.find_pressures(u, form.space.everywhere.points);
  for (const std::vector<Crossing> *crossings : {&current.ghosts, &current.others})
    for (const Crossing &crossing : *crossings)
      u[crossing.site.entry] = form.pressure.density(
          RunProfile(form.v.data(), crossing.run).ahead(crossing.distance, crossing.degree));
}

bool Tracker::review(double t, double *state)
{
  old_ghosts.clear();
  for (const Crossing &ghost : current.ghosts)
    old_ghosts.push_back(ghost.site.entry);
  current.make(t, state);

  std::array<double, 5> counts{};
  auto &[tracked, captured, lost, unresolved, smeared] = counts;
  tracked = count_first(current.ghosts);
  captured = count_first(current.others);
  for (const Crossing &crossing : current.others)
  {
    lost += crossing.is_first() && crossing.has_run && is_lost(crossing) ? 1 : 0;
    ++(crossing.verdict == Crossing::Verdict::smeared ? smeared : unresolved);
  }
  form.space.ranks().sum(counts);
  n_tracked += tracked;
  n_crossings += tracked + captured;

  // Taking fronts over piece by piece would leave seams that wander, and each costs accuracy.
  if (lost > 0)
    hand_over(state + form.s * form.space.n_points);
  else if (smeared > 0 && unresolved == 0)
    take_over(state + form.s * form.space.n_points);
  else
    return false;
  current.make(t, state);
  return true;
}

Tracker::Measures Tracker::measure(double t, const double *state, double threshold)
{
  current.make(t, state);
  const double *const u = state + form.s * form.space.n_points;
  std::array<double, 2> sums{};
  double furthest = -infinity;
  for (const Crossing &ghost : current.ghosts)
    if (ghost.is_first())
    {
      const double distance = RunProfile(form.v.data(), ghost.run).zero(ghost.degree);
      sums[0] += amount_beyond_cores(ghost) - amount_ahead(ghost, u);
      sums[1] += volume(ghost, -1) * (distance - 0.5 - (u[ghost.site.entry] > threshold ? 1 : 0));
      if (ghost.axis == 0)
        furthest = std::max(furthest, place_on(ghost, -distance));
    }
  const Communicator &ranks = form.space.ranks();
  ranks.sum(sums);
  const double unit = form.space.volumes[form.s].unit();
  return {unit * sums[0], unit * sums[1], ranks.max(furthest)};
}

void Tracker::exchange(Archive &archive)
{
  archive("tracked crossings", form.s, n_tracked);
  archive("crossings", form.s, n_crossings);
}
} // namespace relaxrd::internal
