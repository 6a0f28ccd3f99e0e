#pragma once

#include <relaxrd/internal/parameters/settings.h>
#include <relaxrd/internal/simulation/engine.h>

namespace relaxrd::internal
{
/**
 * A warning for each probe at a layer thinner than a cell that no steady profile stands for: a barrier on the
 * edge of a region, one whose D is no product, one that is slow to cross, and a stock that the cells dilute.
 * The engine must have started. Collective.
 */
std::vector<std::string> probe_warnings(const Engine &engine, const Settings &settings);
} // namespace relaxrd::internal
