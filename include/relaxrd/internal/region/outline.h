#pragma once

#include <relaxrd/internal/grid/grid.h>

#include <functional>
#include <optional>

namespace relaxrd::internal
{
/**
 * The normal of the smooth surface that a set of pixels stands for, near a point of its outline. It is the
 * weighted sum of the vector areas of the pixels' faces, over the widest neighbourhood in which they are the
 * steps of one plane. There is none where there are no steps: on a flat side, at a corner, or on a feature of
 * a few pixels.
 *
 * The point counts pixels from the centre of the first, and the result counts faces. The signs of `outwards`
 * tell which outline is meant where two are near.
 */
std::optional<Place> outline_normal(const Grid &pixels, const std::function<bool(const Cell &)> &is_inside,
                                    const Place &point, const Place &outwards);
} // namespace relaxrd::internal
