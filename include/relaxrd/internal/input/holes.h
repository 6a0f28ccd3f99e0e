#pragma once

#include <relaxrd/internal/grid/cell_set.h>
#include <relaxrd/internal/input/samples.h>

namespace relaxrd::internal
{
/// The same samples, but a hole is refused as it is read if all the centres round it are among `cells`.
/// Resampling would hide it. `cells` must outlive the result.
Samples refusing_holes_among(const CellSet &cells, const Grid &grid, Samples samples);
} // namespace relaxrd::internal
