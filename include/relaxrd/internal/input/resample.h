#pragma once

#include <relaxrd/internal/input/samples.h>

namespace relaxrd::internal
{
/**
 * The values on the grid's cells, with the axes in the order and direction of `samples`.
 *
 * Each axis is treated alone: copied if its points are the cell centres, averaged over each cell where they
 * are at least twice as dense, and else interpolated linearly. No value leaves the range of those that it is
 * made of. Only a few planes are held at a time. Refuses coordinates that do not cover the domain.
 */
std::unique_ptr<SampleStream> resample(Samples samples, const Grid &grid);
} // namespace relaxrd::internal
