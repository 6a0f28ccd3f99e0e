#pragma once

#include <relaxrd/internal/space/subgrid/factor_means.h>

/// The steps by which the fluxes of one species are rewritten for a grid, in their order.
namespace relaxrd::internal
{
/// What they work on.
struct Upscaling
{
  Upscaled &result;
  Model &model; ///< That of the result.
  const Grid &grid;
  const Region *region;
  const Subgrid &subgrid;
  FactorMeans &means;
};

/// Puts on the faces whatever carries it at speeds that are known beforehand, be that a velocity or drift.
void upscale_flows(const Upscaling &work, int s);

/// The drift that is left. `written` is the model as the flows of all species have left it.
void upscale_drift(const Upscaling &work, int s, const Model &written);

/// Its first part. With linear diffusion and drift in one medium, what the place alone sets of psi acts
/// through its equilibrium. That gives the flux between two centres, and a cell holds the mean of its rough
/// factor.
void upscale_equilibrium(const Upscaling &work, int s);

/// D and p, and the walls that they coat.
void upscale_diffusion(const Upscaling &work, int s, const Model &written);
} // namespace relaxrd::internal
