#pragma once

#include <relaxrd/internal/space/faces/face_field.h>
#include <relaxrd/internal/space/subgrid/place_function.h>

namespace relaxrd::internal
{
/// What a flow meets where its normal part jumps, and so piles up or drains what it carries.
struct Resistance
{
  /// The diffusivity, up to a factor. If it is 0, the size of the speed stands for it.
  Expression medium = 1.0;
  /// The reciprocal of that factor. It is 0 if it is not known, and infinite if nothing diffuses.
  double peclet_scale = 0;
};

/**
 * Sets a field to the means over its faces of a vector of functions of the place. By Gauss' theorem it then
 * has no divergence if they have none. A face beside a jump of the normal part takes the speed of the steady
 * flux through the two half cells in series instead, if there are `resistances` for the axes. That is the
 * harmonic mean if the speed is proportional to the diffusivity, and the speed upstream if little diffuses.
 */
void find_normal_speeds(const std::array<Expression, 3> &components,
                        const std::optional<std::array<Resistance, 3>> &resistances, const Subgrid &subgrid,
                        FaceField &field);
} // namespace relaxrd::internal
