#pragma once

#include <relaxrd/internal/embedding/fine_search.h>
#include <relaxrd/internal/embedding/mesh_data.h>

namespace relaxrd::internal
{
/// A copy of a function that will not last. It is linear in the halves of most cells, and constant on small
/// boxes in those that are `fine`. Null if the function has no value in some cell of the domain. It is the
/// `last` one, which may be null, if that is the same.
std::shared_ptr<const MeshData> take_snapshot(const Sampled &function, const SearchedCells &cells,
                                              const std::set<Cell> &fine,
                                              const std::shared_ptr<const MeshData> &last);
} // namespace relaxrd::internal
