#include <relaxrd/internal/space/fronts/handover.h>
#include <relaxrd/internal/space/fronts/tracker.h>

namespace relaxrd::internal
{
namespace
{
int count_first(std::span<const Crossing> crossings)
{
  return static_cast<int>(std::ranges::count_if(crossings, &Crossing::is_first));
}
} // namespace

Tracker::Tracker(const Discretization &space, int s, Pressure pressure, double least_step)
  : form(space, s, std::move(pressure)), plan(form, least_step)
{}

void Tracker::complete(double *state, Moment moment)
{
  if (plan.is_empty())
    return;
  double *const u = state + form.s * form.space.n_points;
  for (std::size_t k = 0; k < plan.tangents.size(); ++k)
  {
    const FrontPlan::Tangent &tangent = plan.tangents[k];
    if (double &value = u[plan.band[k].entry]; value != tangent.u)
      value = form.pressure.density(tangent.v + tangent.slope * (value - tangent.u));
  }
  form.find_pressures(u, plan.near);
  plan.extend(form.v.data());
  // By a product, since a branch would often be mispredicted.
  const std::array shares{1.0, moment == Moment::stage ? 0.0 : 1.0};
  for (const Crossing &ghost : plan.ghosts)
    u[ghost.site.entry] =
        form.pressure.density(shares[ghost.touches_dry_cell ? 1 : 0] * form.v[ghost.site.entry]);
}

void Tracker::amend(double t, const double *state, double *rates)
{
  if (plan.is_empty())
    return;
  form.find_factors(t, state, plan.near);
  for (Coefficient &factor : form.factors)
    if (factor.varies())
      plan.extend(factor.values.data());
  form.find_reaction(t, state, plan.near);

  const Index first = form.s * form.space.n_points;
  form.find_rates(plan.band, state + first, rates + first);
  for (std::size_t k = 0; k < plan.tangents.size(); ++k)
    if (const Index entry = plan.band[k].entry; form.v[entry] > 0)
    {
      const double u = state[first + entry];
      rates[first + entry] *= form.pressure.spreading(u, form.v[entry]) / (u * plan.tangents[k].slope);
    }
  for (const Crossing &ghost : plan.ghosts)
    rates[first + ghost.site.entry] = 0;
}

bool Tracker::review(double t, double *state)
{
  old_ghosts.clear();
  for (const Crossing &ghost : plan.ghosts)
    old_ghosts.push_back(ghost.site.entry);
  plan.make(t, state);

  std::array<double, 5> counts{};
  auto &[tracked, captured, lost, unresolved, smeared] = counts;
  tracked = count_first(plan.ghosts);
  captured = count_first(plan.others);
  for (const Crossing &crossing : plan.others)
  {
    lost +=
        crossing.is_first() && crossing.has_run && std::ranges::binary_search(old_ghosts, crossing.site.entry)
            ? 1
            : 0;
    ++(crossing.verdict == Crossing::Verdict::smeared ? smeared : unresolved);
  }
  form.space.ranks().sum(counts);
  n_tracked += tracked;
  n_crossings += tracked + captured;

  // Taking fronts over piece by piece would leave seams that wander, and each costs accuracy.
  if (lost > 0)
    hand_over(form, plan, old_ghosts, state + form.s * form.space.n_points);
  else if (smeared > 0 && unresolved == 0)
    take_over(form, plan, state + form.s * form.space.n_points);
  else
    return false;
  plan.make(t, state);
  return true;
}

void Tracker::exchange(Archive &archive)
{
  archive("tracked crossings", form.s, n_tracked);
  archive("crossings", form.s, n_crossings);
}
} // namespace relaxrd::internal
