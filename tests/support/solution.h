#pragma once

#include <relaxrd/exceptions.h>
#include <relaxrd/internal/parameters/values.h>
#include <relaxrd/internal/simulation/measurements.h>
#include <relaxrd/internal/simulation/watch.h>

namespace relaxrd::testing
{
/// Assignments such as "Cells = 20". The section may be left out, but for "Boundary/Region = ...".
using Keys = std::vector<std::string>;

inline Keys operator+(Keys a, const Keys &b)
{
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

/// As "Domain/Cells = 20".
std::string with_section(const std::string &assignment);

/// The path of a file in prm/, such as "paper/fisher-waves".
std::filesystem::path shipped(const std::string &name);

/// The names of all those files.
std::vector<std::string> shipped_names();

/// A shipped file's values if it is named, and else the defaults, with `keys` applied.
internal::Values values_of(const Keys &keys, const std::string &name = {});

/// A problem solved within this process, with no file written.
class Solution
{
public:
  /// Stands at Time/Start. Under mpirun it spreads over all ranks, unless it is to be `alone`.
  explicit Solution(const Keys &keys, const std::string &name = {}, bool alone = false);

  Solution &advance(double t);
  Solution &finish() { return advance(settings.time.end); }

  /// This rank's values of a species.
  std::vector<double> values(int s = 0) const { return {engine->field(s).begin(), engine->field(s).end()}; }

  /// The present value of a column of history.csv.
  double operator[](const std::string &column) const;

  /// Those that a snapshot would give now, a line each.
  std::string warnings() const;

  const internal::Stepper &stepper() const { return engine->stepper; }

  const internal::Settings settings;
  const std::unique_ptr<internal::Engine> engine;
};

/// The largest difference between the entries of two lists of one length.
double distance(const std::vector<double> &a, const std::vector<double> &b);
} // namespace relaxrd::testing
