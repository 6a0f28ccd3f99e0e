#pragma once

#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/model/model.h>
#include <relaxrd/problem.h>

namespace relaxrd::internal
{
/// Compiles a host's problem. Throws an InputError that names the formula or the option at fault. Collective.
Model make_model(const Problem &problem, int dim, const Communicator &ranks);
} // namespace relaxrd::internal
