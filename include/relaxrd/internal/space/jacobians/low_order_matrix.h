#pragma once

#include <relaxrd/internal/space/jacobians/wall_slopes.h>
#include <relaxrd/internal/space/spectrum/flux_stiffness.h>
#include <relaxrd/internal/space/terms/reaction.h>
#include <relaxrd/internal/time/methods/linearization.h>

namespace relaxrd::internal
{
/**
 * I - gamma J for the terms' FaceRates and the whole reaction; see Linearization::approximate_jacobian().
 *
 * The unknown is the change in p, and each row is multiplied by what its cell holds. Diffusion then gives a
 * symmetric matrix however degenerate p is, which suits multigrid. Fluxes that other species drive are left
 * out. The slopes of the walls' `laws` are lumped onto two cells, and in full in the strict rows.
 */
void assemble_low_order_matrix(const Discretization &space, const Operator &op, const FluxStiffness &fluxes,
                               const Reaction &reaction, const std::vector<WallSlopes> &laws, double t,
                               double gamma, const double *u, Accuracy units, SparseRows &rows);
} // namespace relaxrd::internal
