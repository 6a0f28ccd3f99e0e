#pragma once

#include <relaxrd/internal/space/terms/term.h>

namespace relaxrd::internal
{
/// D over its Medium's scale, at cells and at faces, from a slab's first on; null where it is 1.
struct Coefficients
{
  const double *cells = nullptr, *faces = nullptr;
};

/// The arrays that diffusive_flux() needs to spare.
inline constexpr int n_diffusion_arrays = 5;

/**
 * The central or the relaxed flux of w = p(u), limited, as if D were smooth. `w` begins at the slab, and has
 * its ghost cells. The request can have no base.
 */
void diffusive_flux(const Discretization &space, const Walls &walls, const FluxRequest &request,
                    const Coefficients &medium, const double *w, double *const *spare);

/// phi h / D, with D the medium's scale. The automatic phi is also proportional to the coefficient.
double scaled_speed(const Discretization &space, int s, int axis);
} // namespace relaxrd::internal
