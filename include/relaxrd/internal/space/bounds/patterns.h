#pragma once

#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/model/model.h>

namespace relaxrd::internal
{
/**
 * For each species, the value below which the reactions may drive it into a pattern, so that it has no
 * maximum principle. Empty if they can do so nowhere. `variables` holds all values of each slot.
 *
 * As in Turing's analysis, a pattern needs an activator and an inhibitor among the species and those that it
 * depends on. Without the first no ripple grows, and without the second the system is cooperative and has a
 * comparison principle. Of a callable nothing is known, and it counts as neither.
 */
std::vector<std::optional<double>> pattern_ceilings(const Model &model, std::span<const Interval> variables);

/// Whether any pattern of a species has waves of so many cells that the strict limiter leaves it alone.
/// `variables` holds the present values of each slot.
bool has_only_long_waves(const Model &model, int s, std::span<const Interval> variables, double spacing);
} // namespace relaxrd::internal
