#pragma once

#include <relaxrd/internal/time/linear/smoother.h>
#include <relaxrd/internal/time/methods/method.h>
#include <relaxrd/internal/time/methods/solver_plan.h>

namespace relaxrd::internal
{
/// I - gamma J at some state, ready to solve with. Every call is collective.
class IterationMatrix
{
public:
  IterationMatrix(Workspace &work, const SolverPlan &plan);

  void renew(double t, double gamma, const double *u, Accuracy units);

  /// Whether it is near enough to the matrix for another gamma.
  bool suits(double gamma) const;

  /// Whether some row is far too stiff for another state. A matrix that is too weak shows itself by
  /// diverging. This one would not: its corrections are small, and look like convergence.
  bool is_too_stiff(double t, const double *u);

  /// v = (I - gamma J)^-1 v, approximately, for a change of the state u.
  void solve(const double *u, double *v);

private:
  /// Calls visit(entry of u, how fast it relaxes), as a ripple in each field shows that.
  template <typename Visit>
  void probe(double t, const double *u, const Visit &visit);

  Workspace &work;
  const System::Shape &shape;
  const Likeness likeness;
  const std::unique_ptr<LinearSolver> solver;
  Smoother strict_smoother;

  double own_gamma = 0;
  std::vector<double> own_units, sizes;
  SparseRows rows;
  Buffer paces; ///< What probe() found at the renewal.
  Buffer right, solution, rate;
  std::vector<double> defects; ///< The largest of each field.
};
} // namespace relaxrd::internal
