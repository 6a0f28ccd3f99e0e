#pragma once

#include <relaxrd/internal/grid/cell_set.h>
#include <relaxrd/internal/input/samples.h>

#include <functional>

namespace relaxrd::internal
{
/// The same samples, but a hole is refused as it is read if all the centres round it are among `cells`.
/// Resampling would hide it. `cells` must outlive the result. If `is_inside` is given, holes
/// outside pass. Samples outside that would go into a mean then become holes.
Samples refusing_holes_among(const CellSet &cells, const Grid &grid, Samples samples,
                             std::function<bool(const Place &)> is_inside);
} // namespace relaxrd::internal
