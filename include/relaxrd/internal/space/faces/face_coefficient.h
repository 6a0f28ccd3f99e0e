#pragma once

#include <relaxrd/internal/space/faces/links.h>
#include <relaxrd/internal/space/subgrid/upscaling.h>

namespace relaxrd::internal
{
/**
 * A coefficient of a gradient, such as a diffusivity or a permeability, at the cells and faces of all tiles
 * and on the rim. Its value at a face is the harmonic mean of the two cells', times the factor of the face's
 * Links. Where it jumps, has a corner or is finer than the grid, the faces are rough, and take the
 * three-point flux.
 */
class FaceCoefficient
{
public:
  /// At the points of a WallPatch.
  struct Wall
  {
    std::vector<double> values;
    std::vector<double> roughness;    ///< The share of the three-point flux.
    std::vector<double> rough_values; ///< The coefficient of that flux.
  };

  /// On one tile.
  struct Part
  {
    Arrays values;                               ///< At the cells, and then at the faces across each axis.
    std::array<std::vector<int>, 3> rough_faces; ///< Offsets, increasing.
    std::array<Wall, 6> walls;
    /// Whether each face that is not rough has one value all over its stencil, as within materials.
    std::array<bool, 3> is_level = {};

    const double *at_faces(int axis) const { return values[1 + axis]; }
  };

  /// Of a species whose Discretization::fitted_faces are current. It has no parts yet.
  FaceCoefficient(const Discretization &space, int s, const std::optional<FineFactor> &fine);

  /// Makes the parts of a coefficient that does not change, from its values on this rank. Collective.
  void lay_out(Discretization &space, int s, const Buffer &values);

  /// Whether any tile may have links, on any rank.
  bool has_links() const { return is_linked; }
  /// Each is null if there is none.
  const Links *links(const Tile &tile) const { return of_tiles.empty() ? nullptr : &of_tiles[tile.number]; }
  const Part *part(const Tile &tile) const { return parts.empty() ? nullptr : &parts[tile.number]; }

  /// From its values at the cells of a slab.
  void find_faces(const Slab &slab, int axis, const Sweep &faces, const double *cells, double *result) const;
  /// Of a link of a tile's patch of the rim, and of a piece of its walls.
  double link_factor(const Tile &tile, Index link) const;
  double piece_factor(const Tile &tile, Index piece) const;

private:
  bool is_linked;
  std::vector<Links> of_tiles;
  std::vector<Part> parts;
};
} // namespace relaxrd::internal
