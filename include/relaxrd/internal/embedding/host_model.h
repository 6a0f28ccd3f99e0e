#pragma once

#include <relaxrd/internal/model/model.h>
#include <relaxrd/problem.h>

namespace relaxrd::internal
{
/// Compiles a host's problem. Throws an InputError that names the formula or the option at fault.
Model make_model(const Problem &problem, int dim);
} // namespace relaxrd::internal
