#pragma once

#include <relaxrd/internal/grid/box.h>
#include <relaxrd/internal/grid/buffer.h>

#include <cmath>
#include <cstdint>
#include <functional>

namespace relaxrd::internal
{
/**
 * A sparse matrix that is made once and applied often.
 *
 * Its rows are stored in blocks. Where a mesh is regular, a block has a few diagonals, each of which is one
 * vector operation, and blocks with the same weights share them.
 */
class SparseMap
{
public:
  struct Entry
  {
    Index column;
    double weight;
  };
  using Row = std::vector<Entry>;

  static constexpr int block_rows = 8;

  /// Each term has a weight for each row. It has a column for each too, or else that of the first row.
  struct Block
  {
    Index columns, weights; ///< Where they begin.
    int n_terms;
    bool has_diagonals;
  };

  SparseMap() = default;

  /// fill(i, row) adds the entries of each row in turn to an empty list. Columns may repeat.
  SparseMap(Index n_rows, Index n_columns, const std::function<void(Index, Row &)> &fill);

  Index size() const { return n_rows; }

  /// A value that is not finite may reach rows that lack its column, unless no row has several entries.
  void apply(const double *values, double *result) const;
  /// Adds the transpose, times a value for each row, to those for the columns.
  void add_transposed(const double *values, double *result) const;

private:
  class Builder;

  Index n_rows = 0;
  std::vector<Block> blocks;
  std::vector<std::int32_t> columns;
  Buffer weights;
};

/// A place within a cell, in the cell's widths, without its round-off. Like places then get equal weights.
inline double without_noise(double share)
{
  constexpr double steps = 0x1p36;
  return std::nearbyint(share * steps) / steps + 0.0;
}
} // namespace relaxrd::internal
