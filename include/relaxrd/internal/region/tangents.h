#pragma once

#include <relaxrd/internal/region/region.h>

#include <cmath>

namespace relaxrd::internal
{
/// Two unit vectors along a facet. In 2D only the first is in the plane.
inline std::array<Place, 2> tangents(const Facet &facet)
{
  const Place &n = facet.normal;
  const double flat = std::hypot(n[0], n[1]), length = std::hypot(flat, n[2]);
  const Place first = flat > 0 ? Place{-n[1] / flat, n[0] / flat, 0} : Place{1, 0, 0};
  if (flat == 0)
    return {first, Place{0, 1, 0}};
  return {first, Place{-n[2] * first[1] / length, n[2] * first[0] / length, flat / length}};
}
} // namespace relaxrd::internal
