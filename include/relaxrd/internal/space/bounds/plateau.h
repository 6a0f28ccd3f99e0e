#pragma once

#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/**
 * The upper bound that the maximum principle suggests for a species in a flow of two or three dimensions: the
 * greatest of its values u and its Dirichlet data, if that is the level of a plateau. Infinite if it is a
 * peak, whose top may lie between the centres. On side 0 it is the lower bound likewise. `variables` holds
 * the present values of each slot. Collective.
 *
 * A limiter that keeps the order at smooth extrema takes a narrow tongue for one, and lets it grow. Only a
 * global bound tells them apart.
 */
double plateau_level(const Discretization &space, int s, int side, const double *u,
                     std::span<const Interval> variables);
} // namespace relaxrd::internal
