#pragma once

#include <relaxrd/internal/simulation/accuracy.h>
#include <relaxrd/internal/simulation/rungs.h>

namespace relaxrd::internal
{
/// Looks ahead from the runs of a search, which have cost `spent` evaluations times cells.
class Forecast
{
public:
  Forecast(const Ladder &ladder, const Rungs &rungs, const AccuracyGoal &goal, double spent);

  /// By which to refine next, if the run that measures the error in time costs this share of the other.
  double factor(double twin_share) const;

  /// Why the goal is out of reach; empty if it may not be. Collective.
  std::string obstacle(const Settings &settings, const Communicator &ranks) const;

private:
  const Ladder &ladder;
  const std::vector<Rung> &rungs;
  const AccuracyGoal &goal;
  const double spent;
  const SpaceError space;
  double refinement = infinity; ///< That would meet the goal.
  double cost_power;            ///< Of the refinement, by which the cost of a run grows.
};

/// Whether a grid fits the memory, beside what a search keeps of its earlier runs. Collective.
bool fits_memory(Settings settings, const Ladder &ladder, const Grid &grid, const Communicator &ranks);
} // namespace relaxrd::internal
