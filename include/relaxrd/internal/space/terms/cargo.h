#pragma once

#include <relaxrd/internal/reconstruction/carried_flux.h>
#include <relaxrd/internal/space/terms/wave_speeds.h>

namespace relaxrd::internal
{
/// A speed along an axis, times the radial factor, from a slab's first cell and face on.
struct Speeds
{
  const double *cells, *faces;
};

/// The q of one species' flux b q along one axis: all that convection and drift have in common.
class Cargo
{
public:
  /// Only what the flux's `speed` depends on matters here.
  Cargo(const Discretization &space, int s, int axis, const CarriedFlux &flux, Claims &claims);

  /// Whether q is the species itself.
  bool is_linear() const { return !waves; }

  /// Evaluates q, and bounds on its slope.
  void prepare(TileState &state) const;

  /// Finds what comes in through a wall whose closure is a polynomial, given b at its points.
  void meet_wall(TileState &state, const WallPatch &patch, const double *speeds) const;

  /// After that: q at the law's values.
  const double *outer_values(const WallState &wall) const;

  /// The kernels' arguments for a slab. It fills the ghost cells of q and u beyond the walls.
  Carried load(TileState &state, const Slab &slab, const Speeds &speeds) const;

  /// Finishes a flux of high order, and adds it to the request's. True speeds are `unit` times those carried.
  /// A null flux stands for product_flux(), and takes the first spare array.
  void deliver(TileState &state, const FluxRequest &request, Carried carried, bool damps, double unit,
               double *flux) const;

  void add_rates(TileState &state, const Speeds &speeds, double unit, FaceRates &rates) const;

private:
  Carried view(const TileState &state, Index offset, const Speeds &speeds) const;

  /// The first and the end of a slab's faces that the walls' corrections neither read nor change.
  std::pair<Index, Index> clear_of_walls(const TileState &state, const Slab &slab) const;
  void meet_wall_nonlinearly(TileState &state, const WallPatch &patch, const double *speeds) const;
  void extend(const TileState &state, const Slab &slab, const WallPatch &patch) const;

  const Discretization &space;
  int s, axis;
  Batch q;
  std::array<Batch, 2> unrest; ///< At the lower and the upper wall: 0 where no smooth extremum can come in.
  std::optional<WaveSpeeds> waves;
  int q_array = -1, wall_arrays;
};
} // namespace relaxrd::internal
