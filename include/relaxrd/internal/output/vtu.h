#pragma once

#include <relaxrd/internal/output/nodes.h>

#include <filesystem>

namespace relaxrd::internal
{
/// Writes a .vtu file of one piece for each rank that has a part of the mesh, and on several ranks the .pvtu
/// that joins them.
class VtuWriter
{
public:
  /// Gives the name of the file that a viewer opens. Collective; all snapshots must share one partition.
  std::string write(const std::filesystem::path &directory, const Snapshot &snapshot);

private:
  std::string mesh; ///< The piece up to its values. Compressing it is nine tenths of the work, so it is kept.
};
} // namespace relaxrd::internal
