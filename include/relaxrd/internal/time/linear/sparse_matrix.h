#pragma once

#include <relaxrd/internal/grid/box.h>

#include <vector>

namespace relaxrd::internal
{
/// Compressed rows, whose entries are in no order. The unknowns go point by point, with a point's fields
/// together.
struct SparseMatrix
{
  std::vector<Index> starts{0};
  std::vector<unsigned int> columns;
  std::vector<double> values;

  Index n_rows() const { return std::ssize(starts) - 1; }

  /// Keeps the memory.
  void clear()
  {
    starts.assign(1, 0);
    columns.clear();
    values.clear();
  }

  void add_row() { starts.push_back(starts.back()); }

  /// Gives the last row an entry that it does not have yet.
  double &append(Index column, double value = 0)
  {
    ++starts.back();
    columns.push_back(column);
    return values.emplace_back(value);
  }

  /// Only the last row can gain an entry.
  double &entry(Index row, Index column)
  {
    for (Index e = starts[row]; e < starts[row + 1]; ++e)
      if (columns[e] == column)
        return values[e];
    return append(column);
  }

  /// Calls f(column, value).
  template <typename F>
  void for_each_entry(Index row, const F &f) const
  {
    for (Index e = starts[row]; e < starts[row + 1]; ++e)
      f(static_cast<Index>(columns[e]), values[e]);
  }

  double row_times(Index row, const double *x) const
  {
    double sum = 0;
    for_each_entry(row, [&](Index column, double value) { sum += value * x[column]; });
    return sum;
  }
};

SparseMatrix transposed(const SparseMatrix &a, Index n_columns);

/// `n_columns` are those of b.
SparseMatrix product(const SparseMatrix &a, const SparseMatrix &b, Index n_columns);
} // namespace relaxrd::internal
