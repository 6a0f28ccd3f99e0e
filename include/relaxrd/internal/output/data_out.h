#pragma once

#include <relaxrd/internal/output/nodes.h>

#include <filesystem>

/// The formats that deal.II writes beside .vtu, on the mesh of nodes.h. Each rank that has a part of it
/// writes its own file.
namespace relaxrd::internal
{
/// Throws an InputError unless write_data_out() knows the format, and can use it in this dimension.
void check_data_out_format(const std::string &format, int dim);

/// Writes one of them, which take a rank's whole part at once. Collective.
void write_data_out(const std::filesystem::path &directory, const std::string &format,
                    const Snapshot &snapshot);
} // namespace relaxrd::internal
