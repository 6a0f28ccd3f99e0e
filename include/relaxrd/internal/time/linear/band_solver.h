#pragma once

#include <relaxrd/internal/time/linear/linear_solver.h>

#include <memory>

namespace relaxrd::internal
{
/// LAPACK's LU factorisation of a band matrix, on one rank.
class BandSolver : public LinearSolver
{
public:
  /// The points are taken in the order of their `places`, which should keep the band narrow.
  BandSolver(const std::vector<Index> &places, int fields);
  ~BandSolver() override;

  void prepare(const SparseMatrix &matrix) override;
  void solve(const double *right, double *x) override;

private:
  struct Factors;

  std::vector<unsigned int> place; ///< Of each unknown.
  std::vector<double> ordered;
  std::unique_ptr<Factors> factors;
};
} // namespace relaxrd::internal
