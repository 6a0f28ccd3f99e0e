#pragma once

#include <relaxrd/internal/embedding/layout.h>
#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/model/model.h>
#include <relaxrd/problem.h>

namespace relaxrd::internal
{
/// Compiles a host's problem. Throws an InputError that names the formula or the option at fault. Collective.
Model make_model(const Problem &problem, const Layout &layout, const Communicator &ranks);

/// The boundary ids that some species has a law for.
std::set<unsigned int> ids_with_laws(const Problem &problem);

/// About a law on a side of the box that was probably meant for the edge; may be empty.
std::string idle_law_warning(const Problem &problem, const Layout &layout);
} // namespace relaxrd::internal
