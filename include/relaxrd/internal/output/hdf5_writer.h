#pragma once

#include <relaxrd/internal/grid/partition.h>
#include <relaxrd/internal/input/hdf5_handle.h>
#include <relaxrd/internal/output/atomic_file.h>

namespace relaxrd::internal
{
/**
 * Fills an AtomicFile with HDF5 datasets, on one rank. Names may hold groups, as in `history/rows`.
 *
 * The HDF5 library cannot close a file on a full disk, and then crashes at exit. So the space is claimed
 * before the library sees the file.
 */
class Hdf5Writer
{
public:
  /// `payload` bounds the bytes of all values and names, and `n_objects` the number of datasets and texts.
  /// The first `user_block` bytes, 0 or 512, are left to the caller.
  Hdf5Writer(AtomicFile &target, std::uint64_t payload, std::size_t n_objects, std::size_t user_block = 0);

  void set_attribute(const char *name, double value);
  void add_texts(const std::string &name, const std::vector<std::string> &texts);
  void add_numbers(const std::string &name, std::span<const double> values);
  void add_numbers(const std::string &name, std::span<const double> values,
                   const std::vector<hsize_t> &shape);

  /// A dataset on the first `dim` axes of `cells`, to be filled by set_box().
  void add_field(const std::string &name, const Cell &cells, int dim);
  void set_box(const std::string &name, const Box &box, std::span<const double> values);

  /// Must precede the target's commit().
  void close();

private:
  hdf5::Handle create(const std::string &name, hid_t type, const std::vector<hsize_t> &shape);
  void check(hid_t result) const;

  hdf5::Turn turn;
  std::filesystem::path path;
  hdf5::Handle file;
};
} // namespace relaxrd::internal
