#pragma once

#include <relaxrd/internal/output/records.h>

namespace relaxrd::internal
{
/// How the cases of a sweep ended.
struct SweepResults
{
  struct Case
  {
    std::string folder;
    std::vector<double> point; ///< The value of each constant.
    Summary summary = {};
    bool has_report = false;

    bool has_ended() const { return summary.has_ended(); }
  };

  Description description;
  std::vector<std::string> constants;
  std::vector<Case> cases;
};

/// A row for each case: its constants, the last row of its history if it came to its end, and how it ended.
std::string sweep_csv(const SweepResults &results);

/// A page that needs no other file: that table, and plots of it against the constant with the most values.
std::string sweep_html(const SweepResults &results);
} // namespace relaxrd::internal
