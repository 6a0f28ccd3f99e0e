#pragma once

#include <relaxrd/internal/output/nodes.h>

#include <filesystem>

/// The formats that deal.II writes, on the mesh of nodes.h. Each rank that has a part of it writes its own
/// file.
namespace relaxrd::internal
{
/// Writes .vtu files, in pieces of bounded size, and on several ranks the .pvtu that joins them.
class VtuWriter
{
public:
  /// Gives the name of the file that a viewer opens. Collective; all snapshots must share one partition.
  std::string write(const std::filesystem::path &directory, const Snapshot &snapshot);

private:
  std::string mesh(const Partition &partition, std::size_t piece, const std::vector<Cube> &cubes);

  // Compressing the mesh is nine tenths of the work, so the first pieces are kept, as memory allows.
  std::vector<std::string> kept_meshes;
  std::size_t kept_bytes = 0;
};

/// Throws an InputError unless write_data_out() knows the format, and can use it in this dimension.
void check_data_out_format(const std::string &format, int dim);

/// Writes one of DataOut's other formats, which take a rank's whole part at once. Collective.
void write_data_out(const std::filesystem::path &directory, const std::string &format,
                    const Snapshot &snapshot);
} // namespace relaxrd::internal
