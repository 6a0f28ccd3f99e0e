#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/grid/threads.h>
#include <relaxrd/internal/space/walls/closure.h>

namespace relaxrd::internal
{
/// (r / h)^k at a place on an axis, counted in cells from the grid's lower end. 1 unless the axis is radial.
double radial_factor(const Grid &grid, int axis, double place);

/// The factor r^k of this rank's cells and faces along a radius, from the first ghost cell on.
class RadialFactors
{
public:
  RadialFactors(const Partition &partition, int depth);

  /// From cell j on, and from the face below it on.
  const double *at_cells(Index j) const { return cells.data() + (j - first); }
  const double *at_faces(Index j) const { return faces.data() + (j - first); }

private:
  Index first;
  Buffer cells, faces;
};

/// The volumes of a species' cells: the measure in which the scheme conserves it, and is of high order.
class Volumes
{
public:
  Volumes(const Partition &partition, const std::array<Closure, 6> &closures);

  /// A cell's volume is unit() times its factors on the three axes. These are for this rank's cells.
  double unit() const { return unit_volume; }
  const double *factors(int axis, Index j) const { return by_axis[axis].data() + (j - owned.begin[axis]); }
  double relative(const Cell &cell) const { return *factors(0, cell[0]) * across(cell); }
  double across(const Cell &cell) const { return *factors(1, cell[1]) * *factors(2, cell[2]); }

  /// Adds up work(first cell, offset, length) over segments of this rank's rows, on all threads.
  template <typename Work>
  auto sum_over_segments(const Work &work) const
  {
    return sum_over_chunks(owned.size(), [&](Index first, Index count) {
      decltype(work(Cell{}, first, count)) sum{};
      for_each_segment(owned, first, count, [&](const Cell &cell, Index offset, Index length) {
        sum += work(cell, offset, length);
      });
      return sum;
    });
  }

  /// This rank's part of the integral of value(offset).
  template <typename Value>
  double integrate(const Value &value) const
  {
    return unit_volume * sum_over_segments([&](const Cell &cell, Index offset, Index length) {
             const double *factor = factors(0, cell[0]);
             double sum = 0;
             for (Index i = 0; i < length; ++i)
               sum += factor[i] * value(offset + i);
             return sum * across(cell);
           });
  }

private:
  Box owned;
  double unit_volume = 1;
  std::array<Buffer, 3> by_axis;
};
} // namespace relaxrd::internal
