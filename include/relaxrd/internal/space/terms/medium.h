#pragma once

#include <relaxrd/internal/space/geometry/volumes.h>
#include <relaxrd/internal/space/tiles/tiling.h>

namespace relaxrd::internal
{
struct Discretization;

/**
 * A species' diffusivity, as the flux kernels need it: D is scale() times a coefficient, which is 1 if D is
 * uniform. Where the coefficient jumps or has a corner, its faces are rough, and take the three-point flux.
 */
class Medium
{
public:
  /// The coefficient at the points of a WallPatch.
  struct Wall
  {
    std::vector<double> values;
    std::vector<bool> is_rough;
  };

  /// The coefficient on one tile.
  struct Part
  {
    Arrays values;
    std::array<std::vector<int>, 3> rough_faces; ///< Offsets, increasing.
    std::array<Wall, 6> walls;
  };

  /// Collective. Throws an InputError if D is negative or not finite somewhere.
  Medium(Discretization &space, int s);

  double scale() const { return uniform_value; }
  const Range &range() const { return span; }

  /// Null if D is uniform.
  const Part *part(const Tile &tile) const { return parts.empty() ? nullptr : &parts[tile.number]; }

  /// What turns the net inflow along an axis into a rate, for this rank's cells from j on.
  const double *rate_factors(int axis, Index j) const
  {
    return factors[axis].data() + (j - first_cell[axis]);
  }

private:
  double uniform_value = 1;
  Range span;
  std::vector<Part> parts;
  Cell first_cell;
  std::array<Buffer, 3> factors;
};
} // namespace relaxrd::internal
