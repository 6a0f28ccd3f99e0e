#pragma once

#include <relaxrd/internal/grid/box.h>

#include <span>
#include <vector>

namespace relaxrd::internal
{
/// Some or all cells of a box, and the order in which their values are stored: x fastest, without gaps.
class CellSet
{
public:
  /// Cells that follow one another along x.
  struct Run
  {
    Cell first;
    Index length;
  };

  /// All cells of a box.
  explicit CellSet(const Box &box = {}) : frame(box), n_cells(box.size()) {}

  /// The runs lie in the box, in its storage order, and do not overlap. They may touch.
  CellSet(const Box &box, std::span<const Run> parts);

  /// Those of its cells that lie in another box.
  CellSet within(const Box &box) const;

  const Box &box() const { return frame; }
  Index size() const { return n_cells; }
  bool empty() const { return n_cells == 0; }
  bool is_full() const { return n_cells == frame.size(); }

  /// Where a cell's value is stored; -1 if it is not in the set.
  Index offset(const Cell &cell) const;
  bool contains(const Cell &cell) const { return offset(cell) >= 0; }

  /// The inverse of offset().
  Cell cell(Index offset) const;

  /// The number of its cells in a box.
  Index count(const Box &box) const;

  /// Calls f(first cell, its offset, length) for the parts of rows that hold `count` values from offset
  /// `first`.
  template <typename F>
  void for_each_segment(Index first, Index count, F &&f) const
  {
    if (is_full())
      return internal::for_each_segment(frame, first, count, f);
    for (Index offset = first, k = count > 0 ? run_with(first) : 0; offset < first + count; ++k)
    {
      const Index skipped = offset - starts[k], length = std::min(starts[k + 1], first + count) - offset;
      f(Cell{runs[k].first[0] + skipped, runs[k].first[1], runs[k].first[2]}, offset, length);
      offset += length;
    }
  }

  /// The same for its cells in a box.
  template <typename F>
  void for_each_segment(const Box &box, F &&f) const
  {
    const Box both = intersection(box, frame);
    for_each_row(both, [&](const Cell &row) {
      if (is_full())
      {
        f(row, frame.offset(row), both.extent(0));
        return;
      }
      for (Index k = row_starts[row_number(row)], end = row_starts[row_number(row) + 1]; k < end; ++k)
      {
        const Index x = runs[k].first[0], from = std::max(x, row[0]);
        if (const Index to = std::min(x + runs[k].length, both.end[0]); from < to)
          f(Cell{from, row[1], row[2]}, starts[k] + from - x, to - from);
      }
    });
  }

  /// Calls f(cell, offset) for its cells in a box, in storage order.
  template <typename F>
  void for_each_cell(const Box &box, F &&f) const
  {
    for_each_segment(box, [&](Cell cell, Index offset, Index length) {
      for (Index i = 0; i < length; ++i, ++cell[0])
        f(static_cast<const Cell &>(cell), offset + i);
    });
  }

  /// Copies its values to an array for all cells of a box, and back. Other entries are left as they are.
  void copy_to_box(const double *values, const Box &box, double *on_box) const;
  void copy_from_box(const Box &box, const double *on_box, double *values) const;

private:
  Index row_number(const Cell &cell) const
  {
    return cell[1] - frame.begin[1] + frame.extent(1) * (cell[2] - frame.begin[2]);
  }
  Index run_with(Index offset) const;

  Box frame;
  Index n_cells;

  /// Unused if it is full.
  std::vector<Run> runs;
  std::vector<Index> starts;     ///< The offset of each run, and then the size.
  std::vector<Index> row_starts; ///< The first run of each row, and then their number.
};
} // namespace relaxrd::internal
