#pragma once

#include <relaxrd/internal/space/faces/projection.h>
#include <relaxrd/internal/space/subgrid/place_function.h>

namespace relaxrd::internal
{
enum class Divergence
{
  none,  ///< But for the error of the quadrature, or the round-off of a file.
  noisy, ///< More than that, and it changes sign from cell to cell.
  real
};

/// In the cells that are not cut.
Divergence divergence_of(const FaceField &field);

/// Whether a field in a region, with these components, crosses none of the facets that are `closed`. It may
/// run along the edge itself, or along the faces between the cells that have values and those that have none.
bool is_confined(const FaceField &field, const std::array<Expression, 3> &components, const Subgrid &subgrid,
                 const FacetTest &is_closed);
} // namespace relaxrd::internal
