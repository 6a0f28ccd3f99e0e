#pragma once

#include <relaxrd/internal/space/walls/walls.h>

#include <utility>

namespace relaxrd::internal
{
/// Numbers the arrays in which terms keep values while they work on a tile. Each call gives the first of n.
struct Claims
{
  int on_tile(int n = 1) { return std::exchange(tile_arrays, tile_arrays + n); }
  int on_walls(int n = 1) { return std::exchange(wall_arrays, wall_arrays + n); }

  int tile_arrays = 0, wall_arrays = 0;
};

/**
 * The species on one tile at one time, and what its walls are told: all that a term starts from. Ghost cells
 * outside the domain, and cells outside the region, repeat cells inside, coordinates and all, so no function
 * is asked for a value outside. One thread's.
 */
class TileState
{
public:
  static constexpr int n_spare = 11;

  TileState(const Discretization &space, const Walls &walls, const Claims &claims);

  /// Takes a tile of a state, whose halos must be current. Values stay `margins` clear of their bounds.
  void load(const Tile &tile, double t, const double *state, Accuracy margins = {});

  /// Takes only the first cell of a tile.
  void load_first_cell(const Tile &tile, double t, const double *state);

  const Tile &tile() const { return *current; }
  Slab whole() const { return {*current, current->box, 0}; }
  double time() const { return now; }

  /// The tile's arrays of all that a batch depends on.
  const Inputs &inputs_for(const Batch &batch);

  /// A copy of some inputs that may be changed. The next call overwrites it.
  Inputs &copy_of(const Inputs &original) { return copied = original; }

  /// Evaluates on the tile and its ghost cells: on all axes, or along one.
  void evaluate(const Batch &batch, double *const *outputs);
  void evaluate_along(int axis, const Batch &batch, double *output);

  /// Evaluates on a box of the tile's layout that begins at `first`.
  void evaluate_on(const Batch &batch, const Cell &count, Index first, const Inputs &from,
                   double *const *outputs) const;

  const Discretization &space;
  const Walls &walls;
  const Arrays u;
  const Arrays kept;               ///< Those that were claimed.
  const Arrays spare;              ///< For a term's use within one call.
  std::vector<WallState> at_walls; ///< For each face.

private:
  void set_coordinates(int axis, double *values) const;

  const Tile *current = nullptr;
  double now = 0;
  Inputs inputs, copied;
  std::vector<std::optional<Arrays>> surroundings; ///< For each slot, made at its first use.
  std::vector<Box> surrounded;                     ///< The box that each of those was last filled for.
};
} // namespace relaxrd::internal
