#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/grid/point_set.h>
#include <relaxrd/internal/region/region.h>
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

/// What a control volume holds, against a whole cell of radial factor 1. The tip of a sharp corner counts for
/// a little more than it is, so that its openings do not empty it faster than a step allows.
double relative_volume(const Grid &grid, const ControlVolume &volume);

/// The factors of the cells [first, end) along an axis in their volumes, for a species with these closures.
std::vector<double> volume_factors(const Grid &grid, const std::array<Closure, 6> &closures, int axis,
                                   Index first, Index end);

/// The volumes of a species' cells: the measure in which the scheme conserves it, and is of high order.
class Volumes
{
public:
  /// `region` may be null.
  Volumes(const Partition &partition, const std::array<Closure, 6> &closures, const Region *region);

  /// A whole cell's volume is unit() times its factors on the three axes. These are for this rank's cells.
  double unit() const { return unit_volume; }
  const double *factors(int axis, Index j) const { return by_axis[axis].data() + (j - first_cell[axis]); }

  /// Any cell's volume over unit().
  double relative(const Cell &cell) const
  {
    return by_entry.empty() ? *factors(0, cell[0]) * across(cell) : by_entry[partition.stored().offset(cell)];
  }

  /// Adds up work(offset, length, factors, common factor) over segments of some points, on all threads. The
  /// products of the factors are the relative volumes.
  template <typename Work>
  auto sum_over_segments(const PointSet &points, const Work &work) const
  {
    return points.sum_over_chunks([&](Index first, Index count) {
      if (!by_entry.empty())
        return work(first, count, by_entry.data() + first, 1.0);
      decltype(work(first, count, nullptr, 1.0)) sum{};
      partition.stored().for_each_segment(first, count, [&](const Cell &cell, Index offset, Index length) {
        sum += work(offset, length, factors(0, cell[0]), across(cell));
      });
      return sum;
    });
  }

  /// This rank's part of the integral of value(offset).
  template <typename Value>
  double integrate(const Value &value) const
  {
    return unit_volume * sum_over_segments(all_points, [&](Index offset, Index length, const double *factor,
                                                           double common) {
             double sum = 0;
             for (Index i = 0; i < length; ++i)
               sum += factor[i] * value(offset + i);
             return sum * common;
           });
  }

private:
  double across(const Cell &cell) const { return *factors(1, cell[1]) * *factors(2, cell[2]); }

  Partition partition;
  PointSet all_points{partition.stored().size()};
  Cell first_cell;
  double unit_volume = 1;
  std::array<Buffer, 3> by_axis;
  Buffer by_entry; ///< Relative volumes; empty without a region.
};
} // namespace relaxrd::internal
