#pragma once

#include <relaxrd/internal/grid/partition.h>

#include <cstdint>
#include <map>
#include <optional>

/// What a run hands to the writers.
namespace relaxrd::internal
{
/// The solution at one time, as far as this rank holds it.
struct Snapshot
{
  const Partition &partition;
  const std::vector<std::string> &species;
  int number;
  double time;
  std::span<const double> state;

  /// In 1D, the exact solution of the species that have one.
  std::vector<std::optional<std::vector<double>>> exact = {};

  std::span<const double> field(std::size_t s) const
  {
    return state.subspan(s * partition.stored().size(), partition.stored().size());
  }
};

/// A row of measurements for each snapshot. The first column is `time`. NaN marks a value that does not
/// exist.
struct History
{
  std::vector<std::string> columns;
  std::vector<std::vector<double>> rows;
};

/// Labels with their texts, in the order in which they are shown.
using Facts = std::vector<std::pair<std::string, std::string>>;

/// A problem as it was understood.
struct Description
{
  std::string title;
  Facts problem;
};

/// The errors at the end, as root mean squares relative to a species' size. One that is unknown is infinite.
struct AccuracyReached
{
  double wanted = 0;
  double error = 0, in_space = 0, in_time = 0; ///< Estimates, for the species whose error is largest.
  double cost = 0;                             ///< Of all runs of the search, over that of this one.
};

/// How a run ended.
struct Summary
{
  std::string status;  ///< `end time`, `extinction`, `steady state`, `interrupted` or `failed`.
  std::string message; ///< The cause of a failure.
  double time = 0;
  std::int64_t steps = 0;
  std::int64_t rejected_steps = 0;
  std::int64_t evaluations = 0;
  double solve_seconds = 0;
  Facts choices;                         ///< What `auto` came to, by keys such as `integrator`.
  std::map<std::string, double> figures; ///< Further numbers, by keys such as `ranks`.
  std::vector<std::string> warnings;
  std::optional<AccuracyReached> accuracy = {}; ///< If one was asked for.
};
} // namespace relaxrd::internal
