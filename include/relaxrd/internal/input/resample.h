#pragma once

#include <relaxrd/internal/input/samples.h>

namespace relaxrd::internal
{
/**
 * The values on the grid's cells, with the axes in the order and direction of `samples`.
 *
 * Each axis is treated alone: copied if its points are the cell centres, averaged over each cell where they
 * are at least twice as dense, and else interpolated linearly. No value leaves the range of those that it is
 * made of. Holes are left out, and a cell that has nothing else is NaN. Only a few planes are held at a time.
 * Refuses coordinates that do not cover the domain.
 *
 * If it `keeps_labels`, then on an axis with more points than cells, a cell whose values are all whole
 * numbers takes the one with the greatest share.
 */
std::unique_ptr<SampleStream> resample(Samples samples, const Grid &grid, bool keeps_labels = false);

/// Between two neighbouring samples. Infinite if there is just one.
double least_gap(const SampleAxis &along, const Grid &grid);

/**
 * A grid over the domain of `grid` that loses nothing of the samples, unless it would then have more than
 * `most_cells`. Evenly spaced points are its centres. Refuses coordinates that do not cover the domain.
 *
 * Samples on the faces of a stretched grid get the faces of an even one, and are marked as stepped on their
 * other axes. Resampling then keeps each flux.
 */
Grid own_grid(std::vector<SampleAxis> &axes, const Grid &grid, Index most_cells);
} // namespace relaxrd::internal
