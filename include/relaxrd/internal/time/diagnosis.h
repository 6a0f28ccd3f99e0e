#pragma once

#include <relaxrd/internal/time/system.h>

/// Finding the place of a failure. Collective; not for speed.
namespace relaxrd::internal
{
/// Names the first entry that is not finite, or is empty if there is none.
std::string locate_non_finite(const System &system, std::span<const double> values);

/// Names the entry of the controlled fields that is largest for its field's size.
std::string locate_largest(const System &system, std::span<const double> values,
                           std::span<const Range> sizes);
} // namespace relaxrd::internal
