#pragma once

#include <relaxrd/internal/time/linear/sparse_matrix.h>

namespace relaxrd::internal
{
/// Solves systems with one matrix, exactly or roughly, but always linearly.
class LinearSolver
{
public:
  virtual ~LinearSolver() = default;

  /// The matrix must stay as it is for as long as solve() is used.
  virtual void prepare(const SparseMatrix &matrix) = 0;

  /// The two must differ. If the matrix is singular, x may not be finite.
  virtual void solve(const double *right, double *x) = 0;
};
} // namespace relaxrd::internal
