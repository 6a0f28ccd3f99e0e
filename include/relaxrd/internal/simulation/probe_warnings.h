#pragma once

#include <relaxrd/internal/simulation/engine.h>

namespace relaxrd::internal
{
/**
 * A warning for each probe at a barrier thinner than a cell that no steady profile stands for: one on the
 * edge of a region, one whose D is no product, and one that takes much of this `duration` to cross. The
 * engine must have started. Collective.
 */
std::vector<std::string> probe_warnings(const Engine &engine, std::span<const Place> probes, double duration);
} // namespace relaxrd::internal
