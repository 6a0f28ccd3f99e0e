#include <relaxrd/internal/reconstruction/flux.h>
#include <relaxrd/internal/space/geometry/volumes.h>

#include <cmath>
#include <numbers>

namespace relaxrd::internal
{
double radial_factor(const Grid &grid, int axis, double place)
{
  const int power = grid.radial_power(axis);
  const double radius = power == 0 ? 1 : grid.lower[axis] / grid.spacing(axis) + place;
  return power == 2 ? radius * radius : radius;
}

RadialFactors::RadialFactors(const Partition &partition, int depth)
  : first(partition.owned().begin[0] - depth)
{
  const Grid &grid = partition.grid();
  for (Index j = first; j < partition.owned().end[0] + depth + overrun && grid.radial_power(0) > 0; ++j)
  {
    cells.push_back(radial_factor(grid, 0, j + 0.5));
    faces.push_back(radial_factor(grid, 0, j));
  }
}

Volumes::Volumes(const Partition &partition, const std::array<Closure, 6> &closures)
  : owned(partition.owned())
{
  const Grid &grid = partition.grid();
  for (int axis = 0; axis < grid.dim; ++axis)
    unit_volume *= grid.spacing(axis);
  if (const int power = grid.radial_power(0); power > 0)
    unit_volume *= 2 * power * std::numbers::pi * std::pow(grid.spacing(0), power);

  for (int axis = 0; axis < 3; ++axis)
  {
    const auto correction = [&](int side, Index from_wall) {
      const std::vector<double> &corrections = closures[2 * axis + side].corrections;
      return from_wall < std::ssize(corrections) ? corrections[from_wall] : 0;
    };
    by_axis[axis].reserve(owned.extent(axis));
    for (Index j = owned.begin[axis]; j < owned.end[axis]; ++j)
      by_axis[axis].push_back(radial_factor(grid, axis, j + 0.5) *
                              (1 + correction(0, j) + correction(1, grid.cells[axis] - 1 - j)));
  }
}
} // namespace relaxrd::internal
