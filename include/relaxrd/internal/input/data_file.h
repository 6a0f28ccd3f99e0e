#pragma once

#include <relaxrd/internal/grid/partition.h>

#include <filesystem>
#include <functional>

namespace relaxrd::internal
{
/**
 * Sets a field from a table or a matrix in text, an ESRI grid, an array of NetCDF, HDF5 or MATLAB, or a
 * greyscale PNG, resampled if the file's grid differs. `path` may end in `#NAME`, to choose a column or
 * dataset other than `species`. The file may have holes outside the partition's region. With `is_inside`,
 * means leave out the values at which it fails.
 *
 * True if the file has more points than the grid has cells, along some axis.
 *
 * Collective; only the root reads. Throws an InputError that names the file and the place in it.
 */
bool read_initial_field(const std::filesystem::path &path, const std::string &species,
                        const Partition &partition, std::span<double> field,
                        const std::function<bool(const Place &)> &is_inside = {});

/// Values at the centres of all cells of a grid.
struct GridData
{
  Grid grid;
  std::vector<double> values;
};

/**
 * The same kinds of file at their own resolution, over the domain of `grid`, with NaN at holes. Data of more
 * than 2^24 values there, and more than the grid has, are averaged down to that. If it `keeps_labels`,
 * whole numbers are thinned out instead.
 *
 * Collective; only the root reads, and every rank gets all. Throws an InputError as above.
 */
GridData read_whole_field(const std::filesystem::path &path, const std::string &name, const Grid &grid,
                          const Communicator &ranks, bool keeps_labels = false);

/**
 * The arguments and values of a table, in increasing order: the first two columns of a text, or a list and
 * its coordinates. Of more columns or lists the values are those titled `name`, or as `#NAME` after the path
 * chooses.
 *
 * Not collective. Throws an InputError that names the file and the line.
 */
std::vector<std::array<double, 2>> read_two_columns(const std::filesystem::path &path,
                                                    const std::string &name);

/// The size and the extent of the data as those functions take them, in words. Not collective.
std::string describe_data_file(const std::filesystem::path &path, const std::string &name, const Grid &grid);
std::string describe_table_file(const std::filesystem::path &path, const std::string &name);
} // namespace relaxrd::internal
