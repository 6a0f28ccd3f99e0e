#pragma once

#include <relaxrd/internal/expression/expression.h>
#include <relaxrd/internal/region/region.h>

#include <optional>

namespace relaxrd::internal
{
/**
 * The share by which the middles of a wall's facets miss the integral of a formula over the wall, of that of
 * its magnitude. With `wanted`, the integral is the area on which the formula has that value. `variables`
 * holds all but the place.
 */
double edge_miss(const Region &region, int wall, const Expression &formula, std::vector<double> variables,
                 std::optional<double> wanted = {});
} // namespace relaxrd::internal
