#pragma once

#include <relaxrd/internal/space/discretization.h>

/// Spectral radii of the second differences of one species.
namespace relaxrd::internal
{
/// A bound on that of diffusion for p' = 1.
double diffusion_radius(const Discretization &space, int s);

/// One that it reaches for p' = 1.
double least_diffusion_radius(const Discretization &space, int s);

/// A bound on that of drift for m psi' / c = 1.
double drift_radius(const Discretization &space, int s);
} // namespace relaxrd::internal
