#include <relaxrd/internal/simulation/rungs.h>

namespace relaxrd::internal
{
namespace
{
/// Runs that agree to the last bit still have this error, relative to a species' size.
constexpr double round_off = 1e-14;

/// Errors in space and in time may hide each other in a difference, by up to this factor.
constexpr double cancellation = 3;

/// Interpolation across a jump or a corner falls short of this order.
constexpr double smooth_order = 3;
} // namespace

double largest(const std::vector<double> &errors)
{
  return errors.empty() ? 0 : std::ranges::max(errors);
}

void Rungs::add(const Grid &grid, Trial run, const Trial &looser)
{
  std::vector<double> errors = differences(looser, run);
  if (looser.fields)
    for (double &error : errors)
      error = round_off + time_error(error, run.tolerance, looser.tolerance,
                                     (run.summary.steps + 1.0) / (looser.summary.steps + 1.0));

  const std::size_t k = std::ranges::find(rungs, grid, &Rung::grid) - rungs.begin();
  Rung rung{grid, std::move(run), std::move(errors)};
  if (k < rungs.size())
    rungs[k] = std::move(rung);
  else
    rungs.push_back(std::move(rung));
  for (std::size_t j = std::max<std::size_t>(k, 1); j < std::min(k + 2, rungs.size()); ++j)
  {
    rungs[j].change = differences(rungs[j - 1].run, rungs[j].run);
    if (ladder.n_refined_axes() == 1)
      rungs[j].change_at_own_cells = differences(rungs[j].run, rungs[j - 1].run);
  }
  if (rungs.size() > grids_for_estimate)
    rungs.erase(rungs.begin());
}

// Along one axis a front is a single point, and the error depends much on how near a centre comes to it. The
// coarse centres may all miss that. The error of interpolating across the front is as large, and always
// shows.
SpaceError Rungs::space_error_of(std::size_t s, bool net) const
{
  if (ladder.n_refined_axes() == 0)
    return {};
  if (rungs.size() < grids_for_estimate)
    return {infinity};
  const SpaceError found = space_error(changes_of(&Rung::change, s, net), ladder.has_jumps());
  if (ladder.n_refined_axes() > 1)
    return found;
  const GridChanges across = changes_of(&Rung::change_at_own_cells, s, net);
  if (space_error(across, false).order >= smooth_order || !is_clear(across.back()))
    return found;
  const SpaceError at_front = space_error(across, true);
  return {std::max(at_front.error, found.error), at_front.order, at_front.falls || found.falls};
}

GridChanges Rungs::changes_of(std::vector<double> Rung::*change, std::size_t s, bool net) const
{
  GridChanges changes;
  for (std::size_t k = 0; k < changes.size(); ++k)
  {
    const Rung &coarse = rungs[k], &fine = rungs[k + 1];
    const double noise = coarse.time_errors[s] + fine.time_errors[s];
    changes[k] = {ladder.ratio(coarse.grid, fine.grid), std::max(0.0, (fine.*change)[s] - (net ? noise : 0)),
                  noise};
  }
  return changes;
}

// A looser run that took a worse method overstates it. But it cannot differ much more from that of the grid
// before than the two solutions do.
double Rungs::time_error_of(std::size_t s) const
{
  const Rung &finest = rungs.back();
  return rungs.size() < 2 ? finest.time_errors[s]
                          : std::min(finest.time_errors[s],
                                     rungs.end()[-2].time_errors[s] + cancellation * finest.change[s]);
}

Estimate Rungs::estimate() const
{
  if (rungs.empty())
    return {};
  Estimate worst{{}, 0, 0};
  for (std::size_t s = 0; s < rungs.back().time_errors.size(); ++s)
  {
    const double least = std::max(worst.least_in_space, space_error_of(s, true).error);
    if (const Estimate own{space_error_of(s, false), time_error_of(s)}; own.error() > worst.error())
      worst = own;
    worst.least_in_space = least;
  }
  return worst;
}

// The coarsest only helps to give an order.
const Rung &Rungs::noisiest() const
{
  return *std::ranges::max_element(rungs.begin() + (rungs.size() > 1 ? 1 : 0), rungs.end(), {},
                                   [](const Rung &rung) { return largest(rung.time_errors); });
}
} // namespace relaxrd::internal
