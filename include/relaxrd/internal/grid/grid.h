#pragma once

#include <relaxrd/internal/grid/box.h>
#include <relaxrd/options.h>

#include <string>

namespace relaxrd::internal
{
/// A point or a vector. Coordinates beyond the dimension are 0.
using Place = std::array<double, 3>;

inline double dot(const Place &a, const Place &b)
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/// Which axes wrap round.
using Periodicity = std::array<bool, 3>;

/// A uniform Cartesian grid of cells in one to three dimensions. Unknowns sit at the centres.
struct Grid
{
  int dim = 1;
  std::array<double, 3> lower{0, 0, 0};
  std::array<double, 3> upper{1, 1, 1};
  Cell cells{1, 1, 1};
  Geometry geometry = Geometry::cartesian;

  Box box() const { return {{0, 0, 0}, cells}; }
  Index size() const { return box().size(); }
  double length(int axis) const { return upper[axis] - lower[axis]; }
  double spacing(int axis) const { return length(axis) / cells[axis]; }

  /// Measured from the middle, so that a symmetric domain has exactly symmetric centres.
  double centre(int axis, Index j) const
  {
    return (lower[axis] + upper[axis]) / 2 + (j - (cells[axis] - 1) / 2.0) * spacing(axis);
  }

  Place centre(const Cell &cell) const
  {
    return {centre(0, cell[0]), dim > 1 ? centre(1, cell[1]) : 0, dim > 2 ? centre(2, cell[2]) : 0};
  }

  /// The same for `count` cells from number `first` on.
  void centres(int axis, Index first, Index count, double *result) const
  {
    const double middle = (lower[axis] + upper[axis]) / 2, h = spacing(axis);
    const double start = first - (cells[axis] - 1) / 2.0;
    for (int i = 0; i < count; ++i)
      result[i] = middle + (start + i) * h;
  }

  /// The power of the radius in the volume element, along an axis.
  int radial_power(int axis) const { return axis == 0 ? static_cast<int>(geometry) : 0; }

  /// Whether a face is the axis r = 0.
  bool is_axis(int face) const { return face == 0 && geometry != Geometry::cartesian && lower[0] == 0; }

  double smallest_spacing() const
  {
    double h = spacing(0);
    for (int a = 1; a < dim; ++a)
      h = std::min(h, spacing(a));
    return h;
  }

  /// A cell's centre for messages, as "x = 0.5, y = 1".
  std::string describe(const Cell &cell) const;

  bool operator==(const Grid &) const = default;
};
} // namespace relaxrd::internal
