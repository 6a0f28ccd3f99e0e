#pragma once

#include <relaxrd/internal/space/terms/diffusion_walls.h>
#include <relaxrd/internal/space/terms/diffusive_flux.h>

namespace relaxrd::internal
{
/**
 * A diffusivity that changes with t or the species. Where it is rough, the flux blends into the three-point
 * flux. That takes the mean of D over the species' values between the two cells, as Kirchhoff's transform
 * would: a mean of the cells' own D would lock a degenerate front in place.
 */
class VaryingMedium
{
public:
  /// A face whose flux is blended, by its offset in the slab.
  struct RoughFace
  {
    Index offset;
    double share;
    bool has_neighbours;
    double coefficient = 0; ///< Of the three-point flux.
    double flux = 0;        ///< That, with a limited correction of order 4 if it `has_neighbours`.
  };

  /// The arrays that lay_out() and rough_faces() need to spare.
  static constexpr int n_arrays = 5;

  VaryingMedium(const Discretization &space, int s, const Function &diffusivity, Claims &claims);

  void prepare(TileState &state) const;

  /// D at the tile's cells, as it was evaluated.
  const double *values(const TileState &state) const { return state.kept[raw_values]; }

  /// D along an axis of a slab. It also sets what at_wall() gives for the slab's lines.
  Coefficients lay_out(TileState &state, const Slab &slab, int axis) const;
  WallCoefficients at_wall(const TileState &state, int face) const;

  /// For the last lay_out(), and w from the slab on. They last until this thread's next call.
  std::span<const RoughFace> rough_faces(TileState &state, const Slab &slab, int axis, const double *w) const;

private:
  struct Scratch;

  bool is_given_at(int face) const;
  void find_means(TileState &state, const Slab &slab, Index step, Scratch &scratch) const;
  void extend(TileState &state, const Slab &slab, const WallPatch &patch, double *cells) const;
  void follow_links(TileState &state, const Slab &slab, const WallPatch &patch, const Links &links) const;
  void cross_half_cells(TileState &state, const Slab &slab, const WallPatch &patch) const;

  const Discretization &space;
  int s;
  Function diffusivity;
  Batch batch;
  bool uses_species;
  bool uses_own, uses_others; ///< Whether D depends on its own species, and on more than that and t.
  int raw_values, wall_arrays;
  PerThread<Scratch> scratches;
};
} // namespace relaxrd::internal
