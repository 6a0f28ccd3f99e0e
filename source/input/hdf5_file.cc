#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/grid/partition.h>
#include <relaxrd/internal/input/hdf5_handle.h>
#include <relaxrd/internal/input/readers.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
using hdf5::Handle;

constexpr std::size_t most_links = 10000;
constexpr double most_chunk_bytes = 1 << 30;

void check(hid_t result)
{
  if (result < 0)
    refuse("cannot read the HDF5 file: {}.", hdf5::last_error());
}

std::vector<Index> shape_of(hid_t dataset)
{
  std::array<hsize_t, H5S_MAX_RANK> extents{};
  const int rank = H5Sget_simple_extent_dims(Handle(H5Dget_space(dataset)), extents.data(), nullptr);
  std::vector<Index> shape(std::max(rank, 0));
  for (std::size_t k = 0; k < shape.size(); ++k)
    shape[k] = std::min<hsize_t>(extents[k], std::numeric_limits<Index>::max());
  return shape;
}

/// The paths of all arrays of numbers. Links to other files are not followed.
std::vector<std::string> numeric_datasets(hid_t file)
{
  std::vector<std::string> names;
  const auto collect = [](hid_t, const char *name, const H5L_info_t *link, void *data) -> herr_t {
    auto &found = *static_cast<std::vector<std::string> *>(data);
    if (link->type == H5L_TYPE_HARD)
      found.emplace_back(name);
    return found.size() > most_links;
  };
  check(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, collect, &names));
  if (names.size() > most_links)
    refuse("the file has more than the limit of {} datasets and groups.", most_links);
  std::erase_if(names, [&](const std::string &name) {
    const Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
    const H5T_class_t type = H5Tget_class(Handle(H5Dget_type(dataset)));
    return (type != H5T_FLOAT && type != H5T_INTEGER && type != H5T_ENUM) || shape_of(dataset).empty();
  });
  return names;
}

std::string_view leaf(std::string_view path)
{
  return path.substr(path.rfind('/') + 1);
}

std::string choose(const std::vector<std::string> &names, const Wanted &wanted)
{
  const std::string_view path = std::string_view(wanted.name).substr(wanted.name.starts_with('/') ? 1 : 0);
  std::vector<std::string> namesakes, fields;
  for (const std::string &name : names)
  {
    if (name == path)
      return name;
    if (leaf(name) == wanted.name)
      namesakes.push_back(name);
    if (std::ranges::count(axis_names, leaf(name)) == 0)
      fields.push_back(name);
  }
  if (namesakes.size() == 1)
    return namesakes[0];
  if (fields.size() == 1 && !wanted.is_explicit)
    return fields[0];
  if (names.empty())
    refuse("the file holds no array of numbers.");
  refuse("there is no one dataset {} among {}. Choose one by adding #NAME to the file's name.",
         excerpt(wanted.name), excerpts(names));
}

/// Opens a dataset with room for a layer of its chunks, so that each is decompressed once.
Handle open_dataset(hid_t file, const std::string &name)
{
  Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
  const Handle options(H5Dget_create_plist(dataset));
  check(options);
  if (H5Pget_external_count(options) > 0 || H5Pget_layout(options) == H5D_VIRTUAL)
    refuse("the dataset {} is stored in other files. Copy its values into one.", excerpt(name));
  if (H5Dget_storage_size(dataset) == 0)
    refuse("the dataset {} is empty, or its values were never written.", excerpt(name));
  if (H5Pget_layout(options) != H5D_CHUNKED)
    return dataset;

  const std::vector<Index> shape = shape_of(dataset);
  std::array<hsize_t, H5S_MAX_RANK> chunk{};
  check(H5Pget_chunk(options, chunk.size(), chunk.data()));
  double layer_bytes = H5Tget_size(Handle(H5Dget_type(dataset)));
  bool is_deep = false;
  for (std::size_t k = 0; k<shape.size(); is_deep |= chunk[k++]> 1)
    layer_bytes *= chunk[k] * (is_deep ? std::ceil(static_cast<double>(shape[k]) / chunk[k]) : 1);
  if (!(layer_bytes <= most_chunk_bytes))
    refuse("a layer of chunks of the dataset {} takes more than the limit of 1 GiB.", excerpt(name));
  const Handle access(H5Pcreate(H5P_DATASET_ACCESS));
  H5Pset_chunk_cache(access, 100003, static_cast<std::size_t>(layer_bytes) + (1 << 20), 1);
  dataset = Handle(); // A dataset that is still open keeps its cache.
  return Handle(H5Dopen2(file, name.c_str(), access));
}

/// A dataset of at most three axes that are longer than 1. It keeps its file open.
class Dataset : public SampleStream
{
public:
  Dataset(hid_t file, std::string path, bool may_have_holes = false)
    : name(std::move(path)), dataset(open_dataset(file, name)), shape(shape_of(dataset)),
      may_have_holes(may_have_holes)
  {
    Box whole{{0, 0, 0}, {1, 1, 1}};
    for (Index k = std::ssize(shape) - 1; k >= 0; --k)
      if (shape[k] > 1)
      {
        whole.end.at(long_axes.size()) = shape[k];
        long_axes.push_back(k);
      }
    pieces = consecutive_pieces(whole);
  }

  void read(std::span<double> values) override
  {
    for (double &value : values)
    {
      if (delivered == std::ssize(buffer))
        load(pieces.at(n_loaded++));
      value = buffer[delivered++];
    }
  }

private:
  std::vector<hsize_t> in_file(const Cell &cell, hsize_t on_short_axes) const
  {
    std::vector<hsize_t> index(shape.size(), on_short_axes);
    for (std::size_t a = 0; a < long_axes.size(); ++a)
      index[long_axes[a]] = cell[a];
    return index;
  }

  void load(const Box &box)
  {
    const hdf5::Silence silence;
    const std::vector<hsize_t> count = in_file({box.extent(0), box.extent(1), box.extent(2)}, 1);
    const Handle source(H5Dget_space(dataset)), target(H5Screate_simple(count.size(), count.data(), nullptr));
    H5Sselect_hyperslab(source, H5S_SELECT_SET, in_file(box.begin, 0).data(), nullptr, count.data(), nullptr);
    buffer.resize(box.size());
    check(H5Dread(dataset, H5T_NATIVE_DOUBLE, target, source, H5P_DEFAULT, buffer.data()));
    for (Index k = 0; k < box.size(); ++k)
      if (std::isinf(buffer[k]) || (std::isnan(buffer[k]) && !may_have_holes))
        refuse("the dataset {} has {} at [{}]. Every value must be finite.", excerpt(name), buffer[k],
               fmt::join(in_file(box.cell(k), 0), ", "));
    delivered = 0;
  }

  std::string name;
  Handle dataset;
  std::vector<Index> shape;
  bool may_have_holes;
  std::vector<Index> long_axes; ///< Fastest first.
  std::vector<Box> pieces;
  std::vector<double> buffer;
  Index n_loaded = 0, delivered = 0;
};

SampleAxis read_coordinates(hid_t file, const std::string &name, int axis, const Grid &grid)
{
  const std::vector<Index> shape = shape_of(open_dataset(file, name));
  if (shape.size() != 1)
    refuse("the coordinates {} must be a list, not an array of {} values.", excerpt(name),
           fmt::join(shape, " x "));
  check_limits(grid, shape[0], shape[0]);
  std::vector<double> at(shape[0]);
  Dataset(file, name).read(at);
  const bool descending = at.back() < at.front();
  for (std::size_t i = 1; i < at.size(); ++i)
    if (descending ? at[i] >= at[i - 1] : at[i] <= at[i - 1])
      refuse("the coordinates {} repeat or turn back at [{}].", excerpt(name), i);
  return {axis, shape[0], std::move(at), descending};
}

/// Matches lists of coordinates, x first, with an array indexed [z][y][x], or else [x][y][z].
std::vector<SampleAxis> match(std::vector<SampleAxis> axes, std::vector<Index> shape, const Grid &grid)
{
  std::vector<Index> sizes;
  double total = 1;
  for (const SampleAxis &along : axes)
  {
    sizes.push_back(along.size);
    check_limits(grid, along.size, total *= along.size);
  }
  const std::string both = fmt::format("{} values do not match its {} coordinates", fmt::join(shape, " x "),
                                       fmt::join(sizes.rbegin(), sizes.rend(), " x "));
  std::erase(sizes, 1);
  std::erase(shape, 1);
  if (std::equal(sizes.rbegin(), sizes.rend(), shape.begin(), shape.end()))
    return axes;
  if (sizes != shape)
    refuse("the dataset's {}.", both);
  std::reverse(axes.begin(), axes.end());
  return axes;
}
} // namespace

Samples read_hdf5(const std::filesystem::path &path, const Wanted &wanted, const Grid &grid)
{
  const hdf5::Silence silence;
  const Handle file = hdf5::open_file(path.c_str(), H5F_ACC_RDONLY);
  check(file);
  const std::vector<std::string> names = numeric_datasets(file);
  const std::string name = choose(names, wanted);
  const std::vector<Index> shape = shape_of(open_dataset(file, name));

  std::vector<SampleAxis> axes;
  const std::string group = name.substr(0, name.size() - leaf(name).size());
  for (int a = 0; a < grid.dim; ++a)
    if (const std::string list = group + std::string(axis_names[a]); std::ranges::count(names, list) > 0)
      axes.push_back(read_coordinates(file, list, a, grid));
  if (!axes.empty() && std::ssize(axes) < grid.dim)
    refuse("the file has coordinates on {} of the grid's {} axes.", axes.size(), grid.dim);
  axes = axes.empty() ? axes_of_array(shape, grid) : match(std::move(axes), shape, grid);
  return {std::move(axes), std::make_unique<Dataset>(file, name, wanted.may_have_holes)};
}
} // namespace relaxrd::internal
