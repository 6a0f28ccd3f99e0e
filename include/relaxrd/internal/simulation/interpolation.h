#pragma once

#include <relaxrd/internal/grid/partition.h>
#include <relaxrd/internal/region/stencil.h>

/// Values between the centres of the cells.
namespace relaxrd::internal
{
/// The first of some cells round a place on an axis, and the weights that interpolate between them.
struct Interpolation
{
  Interpolation(const Grid &grid, int axis, double x, Index most_cells);

  Index first;
  std::vector<double> weights;
};

/// Those cells on all axes.
Box cells_round(const Grid &grid, const Place &point, Index most_cells);

/// Interpolates between `most_cells` on each axis, or by a fit if the edge of a region passes among these.
/// `region` may be null.
Stencil stencil_at(const Grid &grid, const Region *region, const Place &point, Index most_cells);

/// What this rank's cells add to the value of a stencil.
double own_part(const Stencil &stencil, const Partition &partition, std::span<const double> field);
} // namespace relaxrd::internal
