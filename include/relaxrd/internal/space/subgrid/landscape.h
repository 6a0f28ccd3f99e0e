#pragma once

#include <relaxrd/internal/space/subgrid/fine_cells.h>

/// What a grid makes of an equilibrium exp(-psi/D), from its values at the centres. `region` may be null.
namespace relaxrd::internal
{
/// The same function, with the slopes of its maps kept. Only a mosaic has terraces.
PlaceFunction with_slopes(PlaceFunction equilibrium);

/// Adds the flanks of its barriers and wells, if the grid does not resolve the top or the bottom of some. A
/// polynomial cannot follow the species there, whose logarithm is what is smooth.
void add_flanks(const PlaceFunction &equilibrium, const Region *region, FineCells &cells);

/// Whether it falls so steeply through most of these cells that the species is swept along, and has no time
/// to settle within each.
bool sweeps_through(const PlaceFunction &equilibrium, const Region *region, const FineCells &cells);
} // namespace relaxrd::internal
