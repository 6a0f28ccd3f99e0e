#pragma once

#include <relaxrd/internal/space/faces/face_field.h>

namespace relaxrd::internal
{
using FacetTest = std::function<bool(const ControlVolume &volume, std::size_t facet)>;
/// The mean divergence of a control volume.
using Sources = std::function<double(const ControlVolume &volume)>;

/**
 * The discrete Helmholtz projection: the field becomes the nearest one, in the mean square, that has no
 * divergence in any control volume and crosses no facet that `is_closed`. What it loses is the gradient of a
 * potential that is 0 on the other facets. False if it was such a field already. Throws an InputError if that
 * cannot be found, as for values that are not finite. With `sources`, it has their divergence instead.
 */
bool project(FaceField &field, const FacetTest &is_closed, const Sources &sources = {});
} // namespace relaxrd::internal
