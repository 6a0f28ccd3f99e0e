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

double relative_volume(const Grid &grid, const ControlVolume &volume)
{
  // Against its volume, a whole cell has openings of 2 along each axis, and so has one that a plane cuts
  // through its centre. The tip of a wedge of 60 degrees has this many.
  constexpr double most_openness = 4;
  Place open{};
  for (const Opening &opening : volume.openings)
    open[opening.axis] += opening.share;
  return std::max(volume.share, std::ranges::max(open) / most_openness) *
         radial_factor(grid, 0, volume.cell[0] + 0.5 + volume.middle[0]);
}

std::vector<double> volume_factors(const Grid &grid, const std::array<Closure, 6> &closures, int axis,
                                   Index first, Index end)
{
  const auto correction = [&](int side, Index from_wall) {
    const std::vector<double> &corrections = closures[2 * axis + side].corrections;
    return from_wall < std::ssize(corrections) ? corrections[from_wall] : 0;
  };
  std::vector<double> factors;
  for (Index j = first; j < end; ++j)
    factors.push_back(radial_factor(grid, axis, j + 0.5) *
                      (1 + correction(0, j) + correction(1, grid.cells[axis] - 1 - j)));
  return factors;
}

Volumes::Volumes(const Partition &partition, const std::array<Closure, 6> &closures, const Region *region)
  : partition(partition), first_cell(partition.owned().begin)
{
  const Box &owned = partition.owned();
  const Grid &grid = partition.grid();
  for (int axis = 0; axis < grid.dim; ++axis)
    unit_volume *= grid.spacing(axis);
  if (const int power = grid.radial_power(0); power > 0)
    unit_volume *= 2 * power * std::numbers::pi * std::pow(grid.spacing(0), power);

  for (int axis = 0; axis < 3; ++axis)
  {
    const std::vector<double> factors =
        volume_factors(grid, closures, axis, owned.begin[axis], owned.end[axis]);
    by_axis[axis].assign(factors.begin(), factors.end());
  }

  if (!region)
    return;
  const CellSet &stored = partition.stored();
  Buffer values(stored.size());
  stored.for_each_cell(owned, [&](const Cell &cell, Index entry) { values[entry] = relative(cell); });
  for (const ControlVolume &volume : region->cut_volumes())
    if (const Index entry = stored.offset(volume.cell); entry >= 0)
      values[entry] = relative_volume(grid, volume);
  by_entry = std::move(values);
}
} // namespace relaxrd::internal
