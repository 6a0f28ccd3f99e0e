#pragma once

#include <relaxrd/internal/time/methods/method.h>

#include <memory>

namespace relaxrd::internal
{
/**
 * Solves u - gamma f(t, u) = right by Newton's method with GMRES, on Trilinos vectors. The Jacobian is
 * applied by differences of f, and preconditioned by algebraic multigrid on the system's low-order likeness
 * of it. MPI must be running.
 */
class NewtonKrylov
{
public:
  /// Differences of f over a smaller share of the values have too few digits.
  static constexpr double resolution = 1e-11;

  explicit NewtonKrylov(Workspace &work);
  ~NewtonKrylov();

  /// Builds the preconditioner at a state.
  void prepare(double t, double gamma, const double *u, const double *rate, Accuracy accuracy);

  /// Starts from the given u. False if the iteration does not converge.
  bool solve(double t, const double *right, double *u);

  /// v = (I - gamma J)^-1 v, approximately.
  void damp(double *v);

private:
  class Implementation;
  std::unique_ptr<Implementation> implementation;
};
} // namespace relaxrd::internal
