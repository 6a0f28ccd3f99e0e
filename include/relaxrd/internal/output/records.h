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

/// Rows of numbers. The first column is `time`, and NaN marks a value that does not exist.
struct Series
{
  std::vector<double> column(std::size_t c) const
  {
    std::vector<double> values(rows.size());
    std::ranges::transform(rows, values.begin(), [c](const std::vector<double> &row) { return row[c]; });
    return values;
  }

  std::vector<std::string> columns;
  std::vector<std::vector<double>> rows;
};

/// Some columns that share a plot.
struct Chart
{
  struct Line
  {
    std::string label;
    std::size_t column;
  };

  /// An axis shows no smaller share of its values.
  static constexpr double visible_share = 1e-7;

  std::string title;
  std::vector<Line> lines = {};

  /// A line says nothing unless it changes by more than this share of itself, and by more than `noise`.
  double least_share = visible_share;
  double noise = 0;
};

/// The fine record from which the report is drawn.
struct Sketch
{
  /// A species along a 1D grid, in columns that follow one another.
  struct Strip
  {
    std::string species;
    std::size_t first, count;
  };

  Series series;
  std::vector<Chart> charts = {};
  std::vector<Strip> strips = {};
  Grid grid = {};
};

/// What a run has measured.
struct History
{
  Series series;                           ///< That of history.csv.
  std::vector<double> snapshot_times = {}; ///< Each has a row.
  Sketch sketch = {};                      ///< Empty without a report.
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
  Series last_row = {};                         ///< Of the history.

  /// Whether the run came to its end time, or to a stop rule.
  bool has_ended() const { return status != "failed" && status != "interrupted"; }
};
} // namespace relaxrd::internal
