#include <relaxrd/internal/time/linear/gathered_solver.h>

#include <numeric>

namespace relaxrd::internal
{
GatheredSolver::Parts::Parts(const Communicator &ranks, int own)
  : counts(ranks.size()), starts(ranks.size() + 1)
{
  MPI_Allgather(&own, 1, MPI_INT, counts.data(), 1, MPI_INT, ranks.handle());
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
}

template <typename T>
void GatheredSolver::gather(const Parts &parts, MPI_Datatype type, const T *own, std::vector<T> &all) const
{
  all.resize(parts.starts.back());
  MPI_Allgatherv(own, parts.counts[ranks.rank()], type, all.data(), parts.counts.data(), parts.starts.data(),
                 type, ranks.handle());
}

void GatheredSolver::prepare(const SparseMatrix &rows)
{
  of_rows = Parts(ranks, rows.n_rows());
  const Parts of_entries(ranks, rows.starts.back());
  gather(of_entries, MPI_UNSIGNED, rows.columns.data(), matrix.columns);
  gather(of_entries, MPI_DOUBLE, rows.values.data(), matrix.values);

  std::vector<int> own_ends(rows.n_rows()), ends;
  for (Index row = 0; row < rows.n_rows(); ++row)
    own_ends[row] = of_entries.starts[ranks.rank()] + rows.starts[row + 1];
  gather(of_rows, MPI_INT, own_ends.data(), ends);
  matrix.starts.resize(1);
  matrix.starts.insert(matrix.starts.end(), ends.begin(), ends.end());
  whole_x.resize(ends.size());
  solver->prepare(matrix);
}

void GatheredSolver::solve(const double *right, double *x)
{
  gather(of_rows, MPI_DOUBLE, right, whole_right);
  solver->solve(whole_right.data(), whole_x.data());
  std::copy_n(whole_x.begin() + of_rows.starts[ranks.rank()], of_rows.counts[ranks.rank()], x);
}
} // namespace relaxrd::internal
