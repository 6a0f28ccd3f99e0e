#pragma once

#include <relaxrd/internal/space/walls/wall_laws.h>

namespace relaxrd::internal
{
/// Applies the closures on the tiles that touch a wall: first to the ghost cells, later to the fluxes.
class Walls
{
public:
  struct Scratch
  {
    explicit Scratch(const Walls &walls);

    WallLaws::Scratch laws;
    std::vector<WallValues> values; ///< For each face.
  };

  /// The arrays of a slab: a box of a tile that spans it on all axes but the last.
  struct Slab
  {
    const Tile &tile;
    Box box;
    Index offset; ///< Of its first cell in the tile's arrays.
  };

  explicit Walls(const Discretization &space);

  bool keeps_uniform_state(const Tile &tile) const;

  /// Evaluates the laws from the tile's arrays of u, for the calls below.
  void evaluate_laws(const Tile &tile, double t, const Arrays &u, Scratch &scratch) const;

  void fill_ghosts(int s, const Tile &tile, const Scratch &scratch, double *w) const;

  /// Whether correct_fluxes() has anything to do.
  bool corrects(int s, const Tile &tile, int axis) const;

  /// Turns the fluxes next to a wall into those between the corrected volumes. `flux` begins at the slab.
  void correct_fluxes(int s, const Slab &slab, int axis, double *flux) const;

  /// Sets the flux through the wall itself. `w` is the tile's.
  void close(int s, const Slab &slab, int axis, const Scratch &scratch, const double *w, double *flux) const;

  /// This rank's part of WallLaws::bound_stiffness().
  void bound_stiffness(double t, const double *u, Accuracy margins, Scratch &scratch,
                       std::span<WallStiffness> result) const;

private:
  double dirichlet_inflow(int s, const WallPatch &patch, double coefficient, double wall_value,
                          const double *first, double inflow) const;

  const Discretization &space;
  std::vector<WallLaws> laws;                  ///< For each face.
  std::vector<std::vector<WallPatch>> patches; ///< For each tile, where some closure is not passive.
};
} // namespace relaxrd::internal
