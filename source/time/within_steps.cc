// What the Stepper tells of a step that has passed, before it moves on: the inflows, and the states within
// it.
#include <relaxrd/internal/time/stepper.h>

namespace relaxrd::internal
{
namespace
{
/// An inflow's error in one step is held to this many times the tolerance, relative to all that has come in.
/// Its error in space is of order 2, and seldom smaller.
constexpr double inflow_slack = 10;

/// Of the accuracy: what a solver may leave in the values, and so in the estimate.
constexpr double solver_noise = 0.1;
} // namespace

double Stepper::error_of_inflows(const Step &step)
{
  const Terms estimate = work.accounts.is_idle() ? Terms() : selector.method().error_of_inflows(step);
  std::ranges::fill(new_doubts, 0);
  if (estimate.empty())
    return 0;
  find_inflows(u_new, false, new_inflows);
  work.accounts.combine(estimate, new_doubts.data());
  const std::span<double> errors = work.accounts.of(new_doubts.data());
  shape.ranks.sum(errors);

  system.find_inflow_units(step.accuracy, 0, inflow_units);
  for (std::size_t k = 0; k < errors.size(); ++k)
    new_doubts[k] = std::max(std::abs(errors[k]) - inflow_units[k] -
                                 inflow_slack * options.tolerance * std::abs(new_inflows[k]),
                             0.0);

  // A species that is still 0 has no unit. Its inflow starts as a power of t, which no step follows relative
  // to itself.
  system.find_inflow_units(step.accuracy, solver_noise * step.dt * step.stiffness.total(), inflow_units);
  double worst = 0;
  for (std::size_t k = 0; k < errors.size() && !options.step; ++k)
    if (inflow_units[k] > 0)
      worst = std::max(worst, std::abs(errors[k]) / (inflow_units[k] + inflow_slack * options.tolerance *
                                                                           std::abs(new_inflows[k])));
  return worst;
}

void Stepper::book_inflows()
{
  find_inflows(u_new, is_repaired || selector.method().is_iterative(), new_inflows);
  for (std::size_t k = 0; k < total_inflows.size(); ++k)
  {
    total_inflows[k] = new_inflows[k];
    total_doubts[k] += new_doubts[k];
  }
}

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
    work.accounts.combine({}, glimpse.data());
    if (const double share = ((*time - t) - t_rest) / dt; share > 0)
      selector.method().interpolate(work, step, std::min(share, 1.0), glimpse.data());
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
