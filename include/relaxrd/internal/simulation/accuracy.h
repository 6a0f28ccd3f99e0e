#pragma once

#include <relaxrd/internal/simulation/run.h>

namespace relaxrd::internal
{
struct AccuracyGoal
{
  /// At the end: a root mean square over the cells relative to each species' size, for the worst species.
  double error = 0;

  /// Coarse grids forecast badly. So a forecast ends the search only if one more grid would take its cost
  /// past this many evaluations times cells, which is some seconds.
  double patience = 1e9;
};

/**
 * Refines Domain/Cells and tightens Time/Tolerance until the estimated error meets the goal, and leaves the
 * output of the finest run; see doc/files.md. Calls `on_trial` before each run.
 *
 * Throws an InputError if it cannot begin. After that the summary's message is empty, or says why the goal
 * was not met. Collective.
 */
Summary reach_accuracy(
    const Values &values, const AccuracyGoal &goal, const Surroundings &around,
    const std::function<void()> &on_trial = [] {});
} // namespace relaxrd::internal
