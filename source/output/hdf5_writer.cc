#include <relaxrd/exceptions.h>
#include <relaxrd/internal/input/hdf5_box.h>
#include <relaxrd/internal/output/hdf5_writer.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
using hdf5::Handle;

namespace
{
// Generous bounds on the library's own records.
constexpr std::uint64_t bytes_per_file = 1 << 16;
constexpr std::uint64_t bytes_per_object = 1 << 10;

/// The bytes of an HDF5 file with nothing in it, made in memory. Empty on failure.
std::string empty_file_image(const std::filesystem::path &name)
{
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_core(access, 1 << 12, false);
  const Handle file(H5Fcreate(name.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access));
  H5Fflush(file, H5F_SCOPE_LOCAL);
  std::string image(std::max<ssize_t>(H5Fget_file_image(file, nullptr, 0), 0), '\0');
  H5Fget_file_image(file, image.data(), image.size());
  return image;
}
} // namespace

Hdf5Writer::Hdf5Writer(AtomicFile &target, std::uint64_t payload, std::size_t n_objects,
                       std::size_t user_block)
  : path(target.temporary_path())
{
  target.write(std::string(user_block, '\0') + empty_file_image(path));
  target.reserve(payload + bytes_per_file + n_objects * bytes_per_object);
  file = hdf5::open_file(path.c_str(), H5F_ACC_RDWR);
  check(file);
}

void Hdf5Writer::check(hid_t result) const
{
  if (result < 0)
    throw RunError(
        fmt::format("Cannot write {}: {}.", (path.parent_path() / path.stem()).string(), hdf5::last_error()));
}

Handle Hdf5Writer::create(const std::string &name, hid_t type, const std::vector<hsize_t> &shape)
{
  const Handle space(H5Screate_simple(shape.size(), shape.data(), nullptr));
  const Handle link(H5Pcreate(H5P_LINK_CREATE));
  H5Pset_create_intermediate_group(link, 1);
  const Handle options(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_obj_track_times(options, false); // Equal runs give equal files.
  Handle dataset(H5Dcreate2(file, name.c_str(), type, space, link, options, H5P_DEFAULT));
  check(dataset);
  return dataset;
}

void Hdf5Writer::set_attribute(const char *name, double value)
{
  const Handle space(H5Screate(H5S_SCALAR));
  const Handle attribute(H5Acreate2(file, name, H5T_IEEE_F64LE, space, H5P_DEFAULT, H5P_DEFAULT));
  check(attribute);
  check(H5Awrite(attribute, H5T_NATIVE_DOUBLE, &value));
}

void Hdf5Writer::add_texts(const std::string &name, const std::vector<std::string> &texts)
{
  std::vector<const char *> pointers(texts.size());
  std::transform(texts.begin(), texts.end(), pointers.begin(), [](const auto &text) { return text.c_str(); });
  const Handle type = hdf5::text_type();
  Handle dataset = create(name, type, {texts.size()});
  if (!texts.empty())
    check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, pointers.data()));
  check(H5Dclose(dataset.release()));
}

void Hdf5Writer::add_numbers(const std::string &name, std::span<const double> values)
{
  add_numbers(name, values, {values.size()});
}

void Hdf5Writer::add_numbers(const std::string &name, std::span<const double> values,
                             const std::vector<hsize_t> &shape)
{
  Handle dataset = create(name, H5T_IEEE_F64LE, shape);
  if (!values.empty())
    check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
  check(H5Dclose(dataset.release()));
}

void Hdf5Writer::add_field(const std::string &name, const Cell &cells, int dim)
{
  create(name, H5T_IEEE_F64LE, hdf5::reversed(cells, dim));
}

void Hdf5Writer::set_box(const std::string &name, const Box &box, std::span<const double> values)
{
  Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
  check(dataset);
  const hdf5::Selection selection(dataset, box);
  check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, selection.in_memory, selection.in_file, H5P_DEFAULT,
                 values.data()));
  // Closing writes what the library has buffered.
  check(H5Dclose(dataset.release()));
}

void Hdf5Writer::close()
{
  check(H5Fclose(file.release()));
}
} // namespace relaxrd::internal
