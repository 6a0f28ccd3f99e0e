#pragma once

#include <relaxrd/internal/embedding/layout.h>
#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/model/model.h>
#include <relaxrd/problem.h>

namespace relaxrd::internal
{
/// The field that has the material ids of the mesh, unless the host declares it.
inline constexpr const char *material_field = "material_id";

/// A host's fields, and that one.
std::vector<std::string> with_material_field(std::vector<std::string> fields);

/// Compiles a host's problem. The given fields are those, a spare one for each diffusivity that is a
/// callable, and the maps. Throws an InputError that names the formula or the option at fault. Collective.
Model make_model(const Problem &problem, const Layout &layout, const Communicator &ranks);

/// A message that names the keys of a parameter file, with the members of a Problem in their place.
std::string in_hosts_words(std::string message);

/// The boundary ids that some species has a law for, or one of a kind.
std::set<unsigned int> ids_with_laws(const Problem &problem, std::optional<BoundaryKind> kind = {});

/// About a law on a side of the box that was probably meant for the edge; may be empty.
std::string idle_law_warning(const Problem &problem, const Layout &layout);
} // namespace relaxrd::internal
