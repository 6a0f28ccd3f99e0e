#pragma once

#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/**
 * How badly the grid resolves a species in the state u at time t: fourth differences against first ones,
 * scaled to 1 for a sawtooth. Collective.
 *
 * What the equation itself makes rough does not count. So the differences are those of what diffusion keeps
 * smooth: of p, or of the integral of D dp if D depends on the species. Where even that may truly jump, only
 * narrow peaks, dips and layers at walls count, and a steep passage from one value to another does not.
 */
double roughness(Discretization &space, int s, double t, const double *u);

/// Whether a species' drift potential jumps between two cells, leaving aside jumps of itself and of species
/// that diffuse. Collective.
bool potential_jumps(Discretization &space, int s, double t, const double *u);
} // namespace relaxrd::internal
