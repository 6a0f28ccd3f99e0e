#pragma once

#include <relaxrd/internal/simulation/measurements.h>
#include <relaxrd/internal/simulation/run.h>

namespace relaxrd::internal
{
/// One species on one grid of a convergence study.
struct GridError
{
  std::string species;
  Grid grid;
  Norms error;
  bool is_exact; ///< If not, the error is the difference from the next finer grid.
};

/// Runs through the snapshots' times to Time/End on `n_grids` grids, each twice as fine, and reports as
/// results come. Writes no file. Collective.
void study_convergence(const Values &values, int n_grids, const Surroundings &around,
                       const std::function<void(const GridError &)> &report);
} // namespace relaxrd::internal
