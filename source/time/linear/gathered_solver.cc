#include <relaxrd/internal/time/linear/gathered_solver.h>

#include <algorithm>

namespace relaxrd::internal
{
// Implicit::can_serve() keeps the rows within the type of the columns. The entries may be many more.
void GatheredSolver::prepare(const SparseMatrix &rows)
{
  of_rows = ListParts(ranks, rows.n_rows());
  const ListParts of_entries(ranks, rows.starts.back());
  of_entries.join(rows.columns.data(), MPI_UNSIGNED, matrix.columns);
  of_entries.join(rows.values.data(), MPI_DOUBLE, matrix.values);

  std::vector<std::int64_t> own_ends(rows.n_rows()), ends;
  for (Index row = 0; row < rows.n_rows(); ++row)
    own_ends[row] = of_entries.own_start() + rows.starts[row + 1];
  of_rows.join(own_ends.data(), MPI_INT64_T, ends);
  matrix.starts.resize(1);
  matrix.starts.insert(matrix.starts.end(), ends.begin(), ends.end());
  whole_x.resize(ends.size());
  solver->prepare(matrix);
}

void GatheredSolver::solve(const double *right, double *x)
{
  of_rows.join(right, MPI_DOUBLE, whole_right);
  solver->solve(whole_right.data(), whole_x.data());
  std::copy_n(whole_x.begin() + of_rows.own_start(), of_rows.own_length(), x);
}
} // namespace relaxrd::internal
