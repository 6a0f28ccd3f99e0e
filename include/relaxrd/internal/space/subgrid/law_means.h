#pragma once

#include <relaxrd/internal/model/model.h>
#include <relaxrd/internal/region/region.h>
#include <relaxrd/internal/space/subgrid/place_function.h>

namespace relaxrd::internal
{
/// Whether the law of a wall is one whose datum is averaged. If it is mixed, it then is a flux.
bool takes_means(const ModelLaw &law, int wall);

/// Points that cover a piece of the edge evenly, as a segment or a square in its tangent plane.
std::vector<Place> points_on(const Facet &facet, const Place &middle, int dim, Index across);

/**
 * Gives the laws of a species their means over the cells' faces, and over the pieces of a region's edge,
 * where the middles of those would misrepresent them. `edges` are the species' own. A flux that holds on a
 * part of a closed wall becomes a flux on all of it. The model gains the tables that the new formulas refer
 * to.
 */
void average_laws(Model &model, int s, const CellEdges &edges, const Region *region, const Subgrid &subgrid);

/**
 * A face of a cell has one law, but its flow may pass through only a part of it, as at the end of a well's
 * screen. This makes a divided law choose by the place where that part is. `crossing` is in proportion to the
 * flow.
 */
void align_ports(Model &model, int s, int face, const Function &crossing, const CellEdges &edges,
                 const Subgrid &subgrid);
} // namespace relaxrd::internal
