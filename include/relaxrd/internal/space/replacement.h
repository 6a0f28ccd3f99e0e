#pragma once

#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/// Whether a field has changed so much, all over, that it has nothing to do with its past. Collective.
bool is_replaced(const Discretization &space, const double *before, const double *now);
} // namespace relaxrd::internal
