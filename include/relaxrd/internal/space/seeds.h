#pragma once

#include <relaxrd/internal/model/model.h>

/// Sources that matter however faint they are, since what they leave may grow.
namespace relaxrd::internal
{
/// False only if the reactions and the laws show that no small disturbance can grow.
bool may_amplify(const Model &model);

/**
 * The courses in time of a source's terms, each without its factors that do not depend on t: `u*sin(t) +
 * 1e-9* (1 - u)*exp(-t)` gives `sin(t)` and `exp(-t)`. They depend on t and the coordinates alone.
 */
std::vector<Expression> courses_of(const Expression &source);
} // namespace relaxrd::internal
