#include <relaxrd/exceptions.h>
#include <relaxrd/internal/simulation/domain.h>
#include <relaxrd/internal/simulation/forecast.h>
#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/simulation/setup.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
/// Of the goal, for the error in space. The rest is for that in time, and for a forecast that is a little
/// off.
constexpr double space_share = 0.6;

/// Closer grids give no sound order, and those further apart may overshoot the goal by much.
constexpr double least_factor = 1.4, usual_factor = 2;

/// This meets the bound on the cost even where steps do not shrink with the spacing.
constexpr double greatest_factor = 2.6;

/// Errors that are erratic differ by their own size between any two grids. So each grid should gain this
/// much.
constexpr double least_gain = 2.5;

/// What the whole search should cost, in its last run. It leaves room below 3 for a run that is repeated.
constexpr double cost_aimed_at = 2.5;

/// Steps shrink at most as the square of the spacing.
constexpr double most_step_power = 2;

/// Grids that differ by this much may be just too coarse to show the solution at all. They get so many times
/// the patience, as do those that miss some of the data.
constexpr double unresolved = 0.05, more_patience = 10;

/// In evaluations times cells for each rank: some days.
constexpr double most_cost = 1e14;

/// A run's memory, and that of the solutions that are kept beside it.
constexpr double memory_margin = 1.4;
} // namespace

bool fits_memory(Settings settings, const Ladder &ladder, const Grid &grid, const Communicator &ranks)
{
  settings.grid = ladder.scaled(grid, std::pow(memory_margin, 1.0 / ladder.n_refined_axes()));
  try
  {
    check_memory(settings, read_shape(settings, ranks).get(), ranks);
    return true;
  }
  catch (const InputError &)
  {
    return false;
  }
}

Forecast::Forecast(const Ladder &ladder, const Rungs &rungs, const AccuracyGoal &goal, double spent)
  : ladder(ladder), rungs(rungs.all()), goal(goal), spent(spent), space(rungs.estimate().space),
    cost_power(ladder.n_refined_axes())
{
  if (!std::isfinite(space.error))
    return;
  const Rung &fine = rungs.all().back(), &coarse = rungs.all().end()[-2];
  refinement = std::max(1.0, std::pow(space.error / (space_share * goal.error), 1 / space.order));
  const double seen =
      std::log(fine.run.cost / coarse.run.cost) / std::log(ladder.ratio(coarse.grid, fine.grid));
  cost_power = std::clamp(seen, cost_power, cost_power + most_step_power);
}

double Forecast::factor(double twin_share) const
{
  if (!std::isfinite(refinement))
    return usual_factor;
  const double n_grids = std::max(1.0, std::ceil(std::log(refinement) / std::log(usual_factor)));
  // Long steps may take over on the next grid, so its cost is not taken to grow faster than theirs.
  const double least_cost = spent / (cost_aimed_at - 1 - std::min(twin_share, 1.0));
  const double for_cost =
      std::pow(least_cost / rungs.back().run.cost, 1 / std::min(cost_power, ladder.n_refined_axes() + 1.0));
  return std::max({least_factor, std::min(std::pow(least_gain, 1 / space.order), usual_factor),
                   std::pow(refinement, 1 / n_grids), std::min(for_cost, greatest_factor)});
}

std::string Forecast::obstacle(const Settings &settings, const Communicator &ranks) const
{
  if (!std::isfinite(space.error))
    return {};
  const Rung &finest = rungs.back();
  const bool is_resolved = largest(finest.change) < unresolved && finest.run.doubts.empty();
  if (spent * std::pow(usual_factor, cost_power) < goal.patience * (is_resolved ? 1 : more_patience))
    return {};
  if (!finest.run.doubts.empty())
    return "No grid so far represents the data. " + finest.run.doubts.front();

  const bool is_too_long = finest.run.cost * std::pow(refinement, cost_power) > most_cost * ranks.size();
  const double cells = finest.grid.size() * std::pow(refinement, ladder.n_refined_axes());
  // The first keeps the counts of cells from overflowing.
  const bool is_too_large =
      cells > most_cost || !fits_memory(settings, ladder, ladder.scaled(finest.grid, refinement), ranks);
  if (!is_too_long && !is_too_large)
    return {};
  if (!space.falls)
    return fmt::format(
        "The runs do not converge: the last two grids still differ by {:.2g}. Look for data that "
        "are singular, or a solution that is chaotic or varies from cell to cell.",
        largest(finest.change));
  return fmt::format("The error falls with order {:.2g}, so it would take about {:.1g} cells, which {}.{}",
                     space.order, cells, is_too_large ? "do not fit the memory" : "would run for days",
                     ladder.has_jumps() ? " Where data jump, cell_mean(...) may raise the order." : "");
}
} // namespace relaxrd::internal
