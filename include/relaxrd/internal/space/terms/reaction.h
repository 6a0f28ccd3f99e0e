#pragma once

#include <relaxrd/internal/space/bounds/levels.h>
#include <relaxrd/internal/space/terms/derivatives.h>
#include <relaxrd/internal/time/methods/stiff_part.h>

namespace relaxrd::internal
{
/// The reaction by itself, cell by cell. Every call is collective.
class Reaction : public StiffPart
{
public:
  /// Slopes are taken this share of the accuracy clear of a bound, where they may be infinite.
  static constexpr double clearance = 1e-3;

  Reaction(const Discretization &space, const Levels &levels);

  /// result = u_factor u + g_factor g(t, u).
  void evaluate(double t, const double *u, double u_factor, double g_factor, double *result) const;

  bool solve(double t, double gamma, const double *right, double *u, Accuracy accuracy) override;
  void apply(double t, double gamma, const double *u, double *result) override
  {
    evaluate(t, u, 1, -gamma, result);
  }
  void damp(double t, double gamma, const double *u, double *v, Accuracy accuracy) override;

  Derivatives derivatives;

private:
  struct Scratch;

  template <typename Work>
  void for_each_block(double t, const Work &work) const;

  const Discretization &space;
  const Levels &levels;
  std::vector<double> tolerances;
  std::vector<Interval> bounds;
  std::vector<std::span<const double>> stops;
  PerThread<Scratch> scratches;
};
} // namespace relaxrd::internal
