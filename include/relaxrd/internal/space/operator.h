#pragma once

#include <relaxrd/internal/space/terms/diffusion.h>

namespace relaxrd::internal
{
/**
 * The operator: du/dt of all species.
 *
 * The state is read once and the result written once. In between, all is done tile by tile, and what can be
 * in slabs thin enough for the first-level cache.
 */
class Operator
{
public:
  explicit Operator(Discretization &space);
  ~Operator();

  /// Collective.
  void evaluate(double t, const double *u, const Update &update) const;

  /// Whether tiles on which the state is uniform are spared the flux. It changes no result.
  bool skips_uniform_tiles = true;

  const Diffusion diffusion;

private:
  struct Scratch;
  class TileWork;

  Discretization &space;
  std::vector<int> mobile;
  std::vector<bool> needs_ghosts; ///< For each species.
  std::vector<int> nonlinear;     ///< The mobile species whose p is more than the species itself.
  Batch potentials;               ///< Of those.
  std::vector<int> reacting;
  Batch reactions; ///< Of those.
  bool reaction_is_local;
  PerThread<Scratch> scratches;
};
} // namespace relaxrd::internal
