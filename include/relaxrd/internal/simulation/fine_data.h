#pragma once

#include <relaxrd/internal/simulation/engine.h>

namespace relaxrd::internal
{
/**
 * Warnings about the diffusivities, capacities, reactions, boundary data and `initial_values` that vary
 * within a cell, so that the cells' centres misrepresent them over these times. Callables are not looked at
 * for that, nor are the cells and data at the edge of a region. Also about drift potentials that jump. The
 * engine must have started. Collective.
 */
std::vector<std::string> fine_data_warnings(Engine &engine, Interval times);
} // namespace relaxrd::internal
