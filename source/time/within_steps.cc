// What the Stepper tells of a step that has passed, before it moves on: the inflows, and the states within
// it.
#include <relaxrd/internal/time/stepper.h>

namespace relaxrd::internal
{
void Stepper::find_inflows(const Buffer &state, bool needs_balance, std::vector<double> &amounts)
{
  if (work.accounts.is_idle())
    return;
  const std::span<const double> own = work.accounts.of(state.data());
  amounts.assign(own.begin(), own.end());
  shape.ranks.sum(amounts);
  if (needs_balance)
    system.balance(u.data(), state.data(), amounts);
  for (std::size_t k = 0; k < amounts.size(); ++k)
    amounts[k] += total_inflows[k];
}

void Stepper::show_witness(double dt, const Leg &leg)
{
  if (!witness)
    return;
  while (const std::optional<double> time = witness->next_time({t, time_after(dt, leg)}))
  {
    Step step = step_of(dt, leg.window);
    glimpse = u;
    selector.method().interpolate(work, step, std::clamp(((*time - t) - t_rest) / dt, 0.0, 1.0),
                                  glimpse.data());
    step.u_new = glimpse.data();
    if (constraints)
      constraints->confine(step);
    find_inflows(glimpse, true, new_inflows);
    if (tracking)
      tracking->complete(glimpse.data());
    witness->see(*time, glimpse, new_inflows);
  }
}
} // namespace relaxrd::internal
