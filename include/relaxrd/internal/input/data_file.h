#pragma once

#include <relaxrd/internal/grid/partition.h>

#include <filesystem>

namespace relaxrd::internal
{
/**
 * Sets a field from a CSV table, a plain matrix, an HDF5 dataset or a greyscale PNG, resampled if the file's
 * grid differs. `path` may end in `#NAME`, to choose a column or dataset other than `species`.
 *
 * Collective; only the root reads. Throws an InputError that names the file and the place in it.
 */
void read_initial_field(const std::filesystem::path &path, const std::string &species,
                        const Partition &partition, std::span<double> field);

/**
 * The first column of a text file, which must increase, and the second. Of more columns the one titled `name`
 * is taken for the second, or the one that a `#NAME` after the path chooses.
 *
 * Not collective. Throws an InputError that names the file and the line.
 */
std::vector<std::array<double, 2>> read_two_columns(const std::filesystem::path &path,
                                                    const std::string &name);
} // namespace relaxrd::internal
