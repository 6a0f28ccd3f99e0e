#pragma once

#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/time/archive.h>

namespace relaxrd::internal
{
/**
 * Finds a species that has drawn itself into a point. The scheme keeps its amount and its sign, so where the
 * equation blows up, the grid holds a spike that would pass for a steady state.
 *
 * That takes two dimensions or more. A sheet, or a spike in a potential that the species has no part in, is
 * merely not resolved. A problem in which no species drifts down a potential of its own making pays nothing.
 */
class Collapse
{
public:
  explicit Collapse(const Discretization &space);

  /// Takes up a state from outside, by the ranges of the species in it, and in the state that it replaces.
  void start(std::span<const Range> ranges, std::span<const Range> before);

  /// Throws a RunError if a species has collapsed in the state u, which has these ranges. Collective.
  void check(double t, const double *u, std::span<const Range> ranges) const;

  void exchange(Archive &archive);

private:
  /// A species that may attract itself.
  struct Suspect
  {
    int s;
    std::vector<int> followers; ///< Itself, and the species that it has a say in.
    Batch terms;                ///< psi, p, m and each D.
    double given_peak = 0;      ///< Its largest value at the start, and what a host has added to that since.
  };

  bool holds_itself(const Suspect &suspect, double t, const double *u, const Cell &peak,
                    const Cell &foot) const;

  const Discretization &space;
  std::vector<Suspect> suspects;
};
} // namespace relaxrd::internal
