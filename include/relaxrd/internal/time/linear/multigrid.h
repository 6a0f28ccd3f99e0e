#pragma once

#include <relaxrd/internal/time/linear/aggregation.h>
#include <relaxrd/internal/time/linear/linear_solver.h>
#include <relaxrd/internal/time/linear/smoother.h>

#include <memory>

namespace relaxrd::internal
{
/**
 * A V-cycle of algebraic multigrid on one rank. Trilinos' ML would need MPI to be running even there, and
 * ends the process if memory runs out.
 */
class Multigrid : public LinearSolver
{
public:
  explicit Multigrid(int fields) : fields(fields), smoother(fields) {}

  void prepare(const SparseMatrix &matrix) override;
  void solve(const double *right, double *x) override;

private:
  const int fields;
  const SparseMatrix *fine = nullptr;
  Smoother smoother;

  /// The next level, if there is a `coarse_solver`.
  Prolongation prolongation;
  SparseMatrix coarse;
  std::vector<double> coarse_right, coarse_x;
  std::unique_ptr<LinearSolver> coarse_solver;
};
} // namespace relaxrd::internal
