#pragma once

#include <relaxrd/internal/model/model.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>

/// What a grid makes of the `energy` psi/D of a drifting species, from its values at the centres. The
/// species' equilibrium is exp(-energy). `region` may be null.
namespace relaxrd::internal
{
/// The same function, with the slopes of its maps kept. Only a mosaic has terraces.
PlaceFunction with_slopes(PlaceFunction energy);

/// The steep cells round each top or shoulder of a barrier that the grid does not resolve. A polynomial
/// cannot follow the species there, whose logarithm is what is smooth.
struct Flanks
{
  /// Also those where it bends next to a wall through which the species passes.
  Flanks(const PlaceFunction &energy, const Region *region, const ModelSpecies &species);

  FineCells cells;
  bool can_be_crossed = false;   ///< Whether one of them is high, but not so high that nothing passes.
  bool has_narrow_wells = false; ///< Whether the centres miss what some well holds.
};

/// Whether it falls so steeply through most of these cells that the species is swept along, and has no time
/// to settle within each.
bool sweeps_through(const PlaceFunction &energy, const Region *region, const FineCells &cells);
} // namespace relaxrd::internal
