#pragma once

#include <relaxrd/internal/simulation/extrapolation.h>
#include <relaxrd/internal/simulation/ladder.h>
#include <relaxrd/internal/simulation/trial.h>

namespace relaxrd::internal
{
/// The best run on one grid.
struct Rung
{
  Grid grid;
  Trial run;
  std::vector<double> time_errors; ///< For each species.

  /// For each species, the difference from the rung before: at that one's cells, and at its own. The second
  /// holds the error of interpolating the coarser, and is found only if a single axis is refined.
  std::vector<double> change = {}, change_at_own_cells = {};
};

/// Of the species whose error is largest, on the finest grid. What is not known is infinite.
struct Estimate
{
  double error() const { return space.error + time; }

  SpaceError space{infinity};
  double time = infinity;
  double least_in_space = infinity; ///< That any species might show, if the runs had no errors in time.
};

/// The runs on the last few grids of a ladder, and what they say of the error of the finest.
class Rungs
{
public:
  explicit Rungs(const Ladder &ladder) : ladder(ladder) {}

  /// Takes up a run that came to an end, given a looser one on the same grid. It takes the place of any other
  /// on that grid, and must else be the finest. Collective.
  void add(const Grid &grid, Trial run, const Trial &looser);

  /// The coarsest first.
  const std::vector<Rung> &all() const { return rungs; }

  Estimate estimate() const;

  /// Of those that bear on the estimate, the one whose error in time is largest.
  const Rung &noisiest() const;

private:
  double time_error_of(std::size_t s) const;

  /// With the noise taken off the differences, if they are to be `net`.
  SpaceError space_error_of(std::size_t s, bool net) const;
  GridChanges changes_of(std::vector<double> Rung::*change, std::size_t s, bool net) const;

  const Ladder &ladder;
  std::vector<Rung> rungs;
};

/// 0 if there is none.
double largest(const std::vector<double> &errors);
} // namespace relaxrd::internal
