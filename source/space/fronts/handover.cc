#include <relaxrd/internal/space/fronts/amounts.h>
#include <relaxrd/internal/space/fronts/handover.h>

namespace relaxrd::internal
{
namespace
{
/// The weight of cell j of a run in a change of its amount. It fades out, so that the change leaves no kink.
constexpr int taper(int j)
{
  return run_length - j;
}

/// That which the amount ahead of the cores would have, half a cell before the first.
constexpr double taper_ahead = run_length + 0.5;

/// Adds to each cell of a run its value, times its taper, times share(crossing, the run's tapered amount).
/// Each core looks for the crossings whose runs it is in, as these may lie on another rank.
template <typename Share>
void change_runs(PressureForm &form, const FrontPlan &plan, double *u, const Share &share)
{
  GridLines &lines = form.lines;
  const Interval bounds = form.space.bounds.interval(form.s);
  Buffer &shares = form.scratch;
  for (int axis = 0; axis < form.space.grid().dim; ++axis)
  {
    std::ranges::fill(shares, 0.0);
    for (const Crossing &crossing : plan.others)
      if (crossing.axis == axis && crossing.is_first() && crossing.has_run)
      {
        double tapered = 0;
        for (int j = 0; j < run_length; ++j)
          tapered += taper(j) * amount_on(form, crossing, j);
        shares[crossing.site.entry] = share(crossing, tapered);
      }
    lines.share(shares.data());
    lines.for_each_site([&](const GridLines::Site &site) {
      double gain = 0;
      for (const int sign : {-1, 1})
      {
        const GridLine line = lines.through(site, axis, sign);
        int n_cores = 0;
        while (n_cores < run_length && plan.kinds[line[n_cores]] == CellKind::core)
          ++n_cores;
        gain += n_cores > 0 ? taper(n_cores - 1) * shares[line[n_cores]] : 0;
      }
      if (gain != 0)
        u[site.entry] = bounds.clamp(u[site.entry] + gain * form.pressure.density(form.v[site.entry]));
    });
  }
}
} // namespace

void hand_over(PressureForm &form, const FrontPlan &plan, std::span<const Index> old_ghosts, double *u)
{
  const auto is_lost = [&](const Crossing &crossing) {
    return std::ranges::binary_search(old_ghosts, crossing.site.entry);
  };
  change_runs(form, plan, u, [&](const Crossing &crossing, double tapered) {
    return is_lost(crossing)
               ? (amount_beyond_cores(form, crossing) - amount_ahead(form, plan.kinds, crossing, u)) / tapered
               : 0;
  });
  // No longer dry, they cannot pass for those of a sharp front before they are taken over.
  for (const Crossing &crossing : plan.others)
    if (is_lost(crossing))
      u[crossing.site.entry] = std::max(u[crossing.site.entry], FrontPlan::dust);
}

// What lies beyond the cores shrinks and grows with them.
void take_over(PressureForm &form, const FrontPlan &plan, double *u)
{
  change_runs(form, plan, u, [&](const Crossing &crossing, double tapered) {
    const double beyond = amount_beyond_cores(form, crossing);
    return (amount_ahead(form, plan.kinds, crossing, u) - beyond) / (tapered + taper_ahead * beyond);
  });
  for (Index entry = 0; entry < form.space.n_points; ++entry)
    if (plan.kinds[entry] == CellKind::damp)
      u[entry] = 0;
  form.find_pressures(u, form.space.everywhere.points);
  for (const std::vector<Crossing> *crossings : {&plan.ghosts, &plan.others})
    for (const Crossing &crossing : *crossings)
      u[crossing.site.entry] = form.pressure.density(
          RunProfile(form.v.data(), crossing.run).ahead(crossing.distance, crossing.degree));
}
} // namespace relaxrd::internal
