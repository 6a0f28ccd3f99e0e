#pragma once

#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/fronts/pressure.h>

namespace relaxrd::internal
{
/**
 * The place along x of the last sharp front of a species, in cells from the first centre. `edge` is the last
 * face between a cell above `threshold` and one that is not.
 *
 * Numerically a front trails off over a cell or two. But its pressure, the integral of D p' / u, is smooth up
 * to it, so the front is where a cubic through the pressure behind it reaches 0. Collective.
 */
double locate_sharp_front(const Discretization &space, const Pressure &pressure,
                          std::span<const double> field, double threshold, double edge);
} // namespace relaxrd::internal
