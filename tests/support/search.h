#pragma once

#include "support/program.h"

#include <relaxrd/internal/simulation/accuracy.h>

#include <fmt/core.h>

#include <cmath>

namespace relaxrd::testing
{
/// A search for an accuracy within this process, and the error that its output truly has.
class SearchResult
{
public:
  /// A shipped file if it is named, and then the keys.
  SearchResult(const internal::AccuracyGoal &goal, const Keys &keys, const std::string &name = {})
    : summary(internal::reach_accuracy(
          values_of(keys + Keys{"Formats = csv", "Directory = " + folder.path.string()}, name), goal, {}))
  {}

  const internal::AccuracyReached &accuracy() const { return summary.accuracy.value(); }
  const std::string &cells() const { return summary.choices.front().second; }

  Table last_snapshot() const
  {
    const std::size_t n = read_table(folder / "history.csv").at("time").size();
    return read_table(folder / fmt::format("solution-{:04}.csv", n - 1));
  }

  /// The root mean square of the difference between a species and reference(k, x, y, z) at its k-th cell,
  /// over its size.
  template <typename Reference>
  double error_of(const std::string &species, const Reference &reference) const
  {
    const Table last = last_snapshot();
    const std::vector<double> &u = last.at(species);
    double sum = 0, size = 0, n = 0;
    for (std::size_t k = 0; k < u.size(); ++k)
      if (!std::isnan(u[k]))
      {
        const auto at = [&](const char *axis) { return last.contains(axis) ? last.at(axis)[k] : 0; };
        sum += std::pow(u[k] - reference(k, at("x"), at("y"), at("z")), 2);
        size = std::max(size, std::abs(u[k]));
        ++n;
      }
    return std::sqrt(sum / n) / size;
  }

  /// The same against a formula of the place and t.
  double error(const std::string &exact, const std::string &species = "u") const
  {
    const auto formula = internal::Expression::parse(
        exact, {.variables = {{"x", 0}, {"y", 1}, {"z", 2}, {"t", 3}}, .constants = {}, .random = {}});
    return error_of(species, [&](std::size_t, double x, double y, double z) {
      return formula(std::array{x, y, z, summary.time});
    });
  }

  const Folder folder;
  const internal::Summary summary;
};
} // namespace relaxrd::testing
