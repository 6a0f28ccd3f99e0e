#pragma once

#include <relaxrd/internal/time/system.h>

namespace relaxrd::internal
{
/// The part s of the rate that a split System leaves out, and that an IMEX pair takes implicitly.
class StiffSolver
{
public:
  virtual ~StiffSolver() = default;

  /// Solves u - gamma s(t, u) = right, starting from the given u. False if that fails.
  virtual bool solve(double t, double gamma, const double *right, double *u, Accuracy accuracy) = 0;
};

/// A part s of a System's whole rate that may be taken implicitly.
class StiffPart : public StiffSolver
{
public:
  /// result = u - gamma s(t, u): the inverse of solve().
  virtual void apply(double t, double gamma, const double *u, double *result) = 0;

  /// v = (I - gamma ds/du)^-1 v.
  virtual void damp(double t, double gamma, const double *u, double *v, Accuracy accuracy) = 0;
};
} // namespace relaxrd::internal
