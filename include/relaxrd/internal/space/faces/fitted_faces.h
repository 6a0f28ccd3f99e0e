#pragma once

#include <relaxrd/internal/space/faces/links.h>

/// Where a drift potential jumps, so does the species, and no polynomial follows either. There the faces take
/// a FittedFlux.
namespace relaxrd::internal
{
/**
 * For each tile, the faces near a jump or a corner of a species' potential; nothing if that can have none.
 * The factors are those of the whole flux, for a potential that is finer than the grid. Collective.
 */
std::vector<Links> find_fitted_faces(Discretization &space, int s);
} // namespace relaxrd::internal
