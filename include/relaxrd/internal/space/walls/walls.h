#pragma once

#include <relaxrd/internal/space/walls/wall_laws.h>

namespace relaxrd::internal
{
/// The walls that each tile touches, and what they do to the flux of any term. Arrays begin at the slab.
class Walls
{
public:
  explicit Walls(const Discretization &space);

  /// Those at which some closure is not passive.
  std::span<const WallPatch> patches(const Tile &tile) const
  {
    return {of_tiles[tile.number].data(), tile.is_narrowed ? 0 : of_tiles[tile.number].size()};
  }

  /// Calls f(patch, closure) for those across an axis at which a species' closure is not passive.
  template <typename F>
  void for_each_patch(int s, const Tile &tile, int axis, const F &f) const
  {
    for (const WallPatch &patch : patches(tile))
      if (const Closure &closure = space.closures[s][patch.face];
          patch.face / 2 == axis && closure.kind != Closure::Kind::passive)
        f(patch, closure);
  }

  bool keeps_uniform_state(const Tile &tile) const;

  /// Sets the states of the faces that a tile touches.
  void evaluate_laws(const Tile &tile, double t, const double *u, std::span<WallState> states) const;

  /// Whether correct_fluxes() has anything to do.
  bool corrects(int s, const Tile &tile, int axis) const;

  /// Turns the fluxes next to a wall into those between the corrected volumes.
  void correct_fluxes(int s, const Slab &slab, int axis, double *flux) const;

  /// Sets the whole flux through the wall, where a law prescribes it.
  void seal(int s, const Slab &slab, int axis, std::span<const WallState> states, double *flux) const;

  /// This rank's part of WallLaws::bound_stiffness().
  void bound_stiffness(double t, const double *u, Accuracy margins, std::span<WallState> states,
                       std::span<WallStiffness> result) const;

private:
  const Discretization &space;
  std::vector<WallLaws> laws; ///< For each face.
  std::vector<std::vector<WallPatch>> of_tiles;
};
} // namespace relaxrd::internal
