#pragma once

#include <relaxrd/internal/space/derivatives.h>

namespace relaxrd::internal
{
/// The reaction by itself, cell by cell. Every call is collective.
class Reaction
{
public:
  /// Slopes are taken this share of the accuracy clear of a bound, where they may be infinite.
  static constexpr double clearance = 1e-3;

  explicit Reaction(const Discretization &space);

  /// result = u_factor u + g_factor g(t, u).
  void evaluate(double t, const double *u, double u_factor, double g_factor, double *result) const;

  /// Solves u - gamma g(t, u) = right, starting from the given u. False if that fails anywhere.
  bool solve(double t, double gamma, const double *right, double *u, Accuracy accuracy);

  /// v = (I - gamma dg/du)^-1 v.
  void damp(double t, double gamma, const double *u, double *v, Accuracy accuracy) const;

  Derivatives derivatives;

private:
  struct Scratch;

  template <typename Work>
  void for_each_block(double t, const Work &work) const;

  const Discretization &space;
  Batch rates;
  std::vector<double> tolerances;
  std::vector<Interval> bounds;
  PerThread<Scratch> scratches;
};
} // namespace relaxrd::internal
