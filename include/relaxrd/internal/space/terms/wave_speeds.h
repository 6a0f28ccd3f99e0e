#pragma once

#include <relaxrd/internal/model/convective_flux.h>
#include <relaxrd/internal/space/terms/term.h>

namespace relaxrd::internal
{
/// What dq/du of one species does between the values of the cells round each face, along one axis.
class WaveSpeeds
{
public:
  /// The range between two values is sampled in this many parts.
  static constexpr int n_parts = 4;

  WaveSpeeds(const Model &model, int s, int axis, const CarriedFlux &flux, Claims &claims);

  /// `q` is the tile's array of it.
  void prepare(TileState &state, const double *q) const;

  /// Adds what lies between a wall's two values. `samples` are q from the law's value to the cells'. Sets
  /// whether waves come in, as 1 or 0, for the speeds b.
  void meet_wall(TileState &state, const WallPatch &patch, const double *const *samples, const double *speeds,
                 double *is_incoming) const;

  /// At the tile's faces.
  const double *slowest(const TileState &state) const;
  const double *fastest(const TileState &state) const;

  /**
   * The share of the flux beyond first order that the faces of a slab may keep, in the last spare array; null
   * if that is 1. It is 0 at a jump across which q is not known to be convex: there a limited flux of high
   * order can settle on a shock that breaks the entropy condition (Kurganov, Petrova and Popov, SIAM J. Sci.
   * Comput. 29, 2007).
   */
  const double *trust(TileState &state, const Slab &slab) const;

private:
  int s, axis;
  Batch slope;
  bool is_in_system;
  bool is_of_species_alone; ///< Whether q depends on nothing else but t.
  bool distrusts_all_jumps;
  int arrays;
};
} // namespace relaxrd::internal
