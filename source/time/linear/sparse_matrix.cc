#include <relaxrd/internal/time/linear/sparse_matrix.h>

#include <numeric>

namespace relaxrd::internal
{
SparseMatrix transposed(const SparseMatrix &a, Index n_columns)
{
  SparseMatrix result{std::vector<Index>(n_columns + 1), a.columns, a.values};
  for (const unsigned int column : a.columns)
    ++result.starts[column + 1];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  std::vector<Index> next = result.starts;
  for (Index row = 0; row < a.n_rows(); ++row)
    a.for_each_entry(row, [&](Index column, double value) {
      result.columns[next[column]] = row;
      result.values[next[column]++] = value;
    });
  return result;
}

SparseMatrix product(const SparseMatrix &a, const SparseMatrix &b, Index n_columns)
{
  SparseMatrix result;
  std::vector<Index> latest(n_columns, -1); // The last entry that each column was given.
  for (Index row = 0; row < a.n_rows(); ++row)
  {
    result.add_row();
    a.for_each_entry(row, [&](Index between, double factor) {
      b.for_each_entry(between, [&](Index column, double value) {
        if (latest[column] < result.starts[row])
        {
          latest[column] = result.starts.back();
          result.append(column);
        }
        result.values[latest[column]] += factor * value;
      });
    });
  }
  return result;
}
} // namespace relaxrd::internal
