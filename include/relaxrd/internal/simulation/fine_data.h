#pragma once

#include <relaxrd/internal/simulation/engine.h>

namespace relaxrd::internal
{
/// The species and fields at values that are typical of them, the time at the start, and the place free.
/// Collective.
std::vector<Interval> typical_variables(const Engine &engine, double start);

/**
 * Warnings about reactions and boundary data that vary within a cell over these times, and that no mean can
 * stand for: narrow shapes that move, small patches of Dirichlet data, and sources within a cell of those.
 * Callables are not looked at. The engine must have started. Collective.
 */
std::vector<std::string> fine_data_warnings(Engine &engine, Interval times);
} // namespace relaxrd::internal
