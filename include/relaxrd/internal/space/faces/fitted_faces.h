#pragma once

#include <relaxrd/internal/space/faces/links.h>

/// Where a drift potential jumps, so does the species, and no polynomial follows either. There drift and
/// diffusion make one flux, by the exponential fitting of Scharfetter and Gummel (IEEE Trans. Electron
/// Devices 16, 1969).
namespace relaxrd::internal
{
/**
 * For each tile, the faces near a jump or a corner of a species' potential; nothing if that can have none.
 * The factors are those of the whole flux, for a potential that is finer than the grid. Collective.
 */
std::vector<Links> find_fitted_faces(Discretization &space, int s);

/// The state on the two sides of a face, and the fluxes through it from the first to the second.
struct FittedFace
{
  double speed;
  std::array<double, 2> u, q;
  double diffused; ///< By three points.
  double carried;  ///< speed times q, of high order and limited.
};

/**
 * The whole flux. It is exact for the steady problem between the two centres, with q linear in p between
 * them, and so 0 in Boltzmann's state. Where drift dominates that is of first order, and it tends to the
 * carried flux instead.
 */
double fitted_flux(const FittedFace &face);

/// x / (exp(x) - 1): the share of diffusion that is left beside upwind drift, at a cell Peclet number x.
double bernoulli(double x);
} // namespace relaxrd::internal
