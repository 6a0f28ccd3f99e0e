#pragma once

#include <relaxrd/internal/simulation/fields.h>
#include <relaxrd/internal/simulation/run.h>

/// Single runs of a search for an accuracy. Every call that computes is collective.
namespace relaxrd::internal
{
/// The values with this grid and tolerance.
Values with_resolution(Values values, const Grid &grid, double tolerance);

/// The values with no snapshot between the first and the last, so that the tolerance alone sets the steps.
Values without_snapshots(Values values);

/// What is left of a run once it has ended.
struct Trial
{
  /// Runs, and writes to `folder` if that is given. Announces nothing. What stops it is the summary's status.
  Trial(const Values &values, Surroundings around, const std::optional<std::filesystem::path> &folder = {});

  bool has_begun() const { return !history.snapshot_times.empty(); }

  Summary summary;
  Description description;
  History history;
  double tolerance = 0;
  double cost = 0; ///< Evaluations times cells.

  /// Warnings about data that the grid's centres misrepresent. Other grids may miss the same.
  std::vector<std::string> doubts;

  std::optional<Fields> fields; ///< At the end, if it came to one.
  std::vector<double> sizes;    ///< Of the species then; 0 for one that is no more than round-off.
};

/// For each species, the root mean square of the difference at the cells of `target`, relative to its size.
/// It is infinite if either run did not come to an end.
std::vector<double> differences(const Trial &target, const Trial &other);
} // namespace relaxrd::internal
