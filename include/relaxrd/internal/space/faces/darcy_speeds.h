#pragma once

#include <relaxrd/internal/model/model.h>
#include <relaxrd/internal/space/subgrid/place_function.h>

namespace relaxrd::internal
{
/// For each axis, a staggered map of speeds.
using StaggeredMaps = std::vector<std::shared_ptr<const Raster>>;

/**
 * The flow -K grad(head) of a head that comes from a map, as a finite-volume model has it: by two-point
 * fluxes with harmonic means, on the faces of the map's own pixels. The map says nothing of the faces on its
 * outline. Those take what balances their pixels, and the ones that are open to the solute go first.
 *
 * Empty if the map is no head of a flow, but a potential in which things pile up, or if it is smooth on the
 * grid, and so keeps the order of the scheme as it is.
 */
StaggeredMaps darcy_speeds(const PlaceFunction &head, const PlaceFunction &conductivity,
                           const ModelSpecies &solute);
} // namespace relaxrd::internal
