#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

namespace relaxrd::internal
{
using Index = std::ptrdiff_t;

/// A cell's position on the three axes. Axes beyond the dimension have one cell, number 0.
using Cell = std::array<Index, 3>;

/// The cell that lies some steps along an axis from another.
inline Cell shifted(Cell cell, int axis, Index steps)
{
  cell[axis] += steps;
  return cell;
}

/// The cells from `begin` up to, but without, `end`. Values on a box are stored with x fastest.
struct Box
{
  Cell begin{0, 0, 0};
  Cell end{0, 0, 0};

  Index extent(int axis) const { return std::max<Index>(end[axis] - begin[axis], 0); }
  Index size() const { return extent(0) * extent(1) * extent(2); }
  bool empty() const { return size() == 0; }
  Index stride(int axis) const { return axis == 0 ? 1 : axis == 1 ? extent(0) : extent(0) * extent(1); }

  bool contains(const Cell &cell) const
  {
    for (int a = 0; a < 3; ++a)
      if (cell[a] < begin[a] || cell[a] >= end[a])
        return false;
    return true;
  }

  /// Where a cell's value is stored.
  Index offset(const Cell &cell) const
  {
    return cell[0] - begin[0] + extent(0) * (cell[1] - begin[1] + extent(1) * (cell[2] - begin[2]));
  }

  /// The inverse of offset().
  Cell cell(Index offset) const
  {
    return {begin[0] + offset % extent(0), begin[1] + offset / extent(0) % extent(1),
            begin[2] + offset / stride(2)};
  }

  /// This box with another range on one axis.
  Box with(int axis, Index first, Index last) const
  {
    Box box = *this;
    box.begin[axis] = first;
    box.end[axis] = last;
    return box;
  }

  bool operator==(const Box &) const = default;
};

/// The cell among n that cell j is on a periodic axis, however far outside it lies.
inline Index modulo(Index j, Index n)
{
  return (j % n + n) % n;
}

inline Box intersection(const Box &a, const Box &b)
{
  Box both;
  for (int d = 0; d < 3; ++d)
  {
    both.begin[d] = std::max(a.begin[d], b.begin[d]);
    both.end[d] = std::max(both.begin[d], std::min(a.end[d], b.end[d]));
  }
  return both;
}

/// Calls f(first cell) for each line of the box along x.
template <typename F>
void for_each_row(const Box &box, F &&f)
{
  if (box.extent(0) > 0)
    for (Index k = box.begin[2]; k < box.end[2]; ++k)
      for (Index j = box.begin[1]; j < box.end[1]; ++j)
        f(Cell{box.begin[0], j, k});
}

/// Calls f(cell) in storage order.
template <typename F>
void for_each_cell(const Box &box, F &&f)
{
  for_each_row(box, [&](Cell cell) {
    for (; cell[0] < box.end[0]; ++cell[0])
      f(static_cast<const Cell &>(cell));
  });
}

/// Calls f(first cell, its offset, length) for the parts of rows that hold `count` values from offset
/// `first`.
template <typename F>
void for_each_segment(const Box &box, Index first, Index count, F &&f)
{
  if (count == 0)
    return;
  Cell cell = box.cell(first);
  for (Index offset = first; offset < first + count;)
  {
    const Index length = std::min(box.end[0] - cell[0], first + count - offset);
    f(static_cast<const Cell &>(cell), offset, length);
    offset += length;
    cell[0] = box.begin[0];
    if (++cell[1] == box.end[1])
      cell = {box.begin[0], box.begin[1], cell[2] + 1};
  }
}

/// Copies the values of the cells that the two boxes share.
inline void copy_overlap(const Box &from, const double *source, const Box &to, double *target)
{
  const Box both = intersection(from, to);
  for_each_row(both, [&](const Cell &first) {
    std::copy_n(source + from.offset(first), both.extent(0), target + to.offset(first));
  });
}
} // namespace relaxrd::internal
