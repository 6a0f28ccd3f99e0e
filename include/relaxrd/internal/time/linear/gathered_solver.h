#pragma once

#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/time/linear/linear_solver.h>

#include <memory>

namespace relaxrd::internal
{
/// Lets a solver for one rank serve several: each gathers the whole system, and solves it. Collective.
class GatheredSolver : public LinearSolver
{
public:
  GatheredSolver(const Communicator &ranks, std::unique_ptr<LinearSolver> solver)
    : ranks(ranks), solver(std::move(solver))
  {}

  void prepare(const SparseMatrix &rows) override;
  void solve(const double *right, double *x) override;

private:
  const Communicator ranks;
  const std::unique_ptr<LinearSolver> solver;
  ListParts of_rows;
  SparseMatrix matrix;
  std::vector<double> whole_right, whole_x;
};
} // namespace relaxrd::internal
