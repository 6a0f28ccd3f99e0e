// The arrays of an HDF5 file: a plain one, NetCDF-4's or MATLAB's. NetCDF's own library would lock the file,
// and may bring a second copy of HDF5, whose diagnostics we could not silence.
#include <relaxrd/internal/input/array_file.h>
#include <relaxrd/internal/input/hdf5_attributes.h>

#include <cmath>
#include <regex>
#include <set>

namespace relaxrd::internal
{
namespace
{
using hdf5::Handle;

constexpr double most_chunk_bytes = 1 << 30;

/// As HDF5 itself allows.
constexpr int most_links_in_a_row = 16;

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

/// The paths in a file. Only hard ones are ever opened, so that no link leads to another file.
struct Links
{
  explicit Links(hid_t file)
  {
    const auto collect = [](hid_t root, const char *name, const H5L_info_t *link, void *data) -> herr_t {
      Links &found = *static_cast<Links *>(data);
      if (link->type == H5L_TYPE_HARD)
        found.hard.emplace_back(name);
      else if (std::string target(link->u.val_size, '\0');
               link->type == H5L_TYPE_SOFT &&
               H5Lget_val(root, name, target.data(), target.size(), H5P_DEFAULT) >= 0)
      {
        const std::filesystem::path whole =
            std::filesystem::path(name).parent_path() / target.substr(0, target.find('\0'));
        found.soft[name] = (whole / "").lexically_normal().relative_path().string();
      }
      else
        found.outward.emplace_back(name);
      return found.size() > ArrayFile::most_entries;
    };
    check(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, collect, this));
    if (size() > ArrayFile::most_entries)
      refuse("the file has more than the limit of {} datasets, groups and links.", ArrayFile::most_entries);
    for (auto &link : soft)
      for (int k = 0; k < most_links_in_a_row && follow_a_link_in(link.second); ++k)
        ;
  }

  std::size_t size() const { return hard.size() + soft.size() + outward.size(); }

  bool follow_a_link_in(std::string &path) const
  {
    constexpr std::size_t longest = 4096; // Links may form a cycle.
    for (std::size_t end = path.find('/'); end < longest && path.size() < longest;
         end = path.find('/', end + 1))
      if (const auto link = soft.find(path.substr(0, end)); link != soft.end())
      {
        path = link->second + path.substr(end + 1);
        return true;
      }
    return false;
  }

  std::vector<std::string> aliases_of(const std::string &path) const
  {
    constexpr std::size_t most = 64;
    std::vector<std::string> found;
    for (const std::string closed = path + '/'; const auto &[name, target] : soft)
      if (closed.starts_with(target) && found.size() < most)
        found.push_back(closed == target ? name : name + '/' + path.substr(target.size()));
    return found;
  }

  std::vector<std::string> hard, outward;  ///< A group comes just before what it holds.
  std::map<std::string, std::string> soft; ///< Their targets, with a '/' after each name.
};

/// A dataset's own fill value marks holes, unless it is 0 or 1: those are the background of a field or a
/// mask.
void note_fill_value(hid_t dataset, StoredArray &array)
{
  const Handle options(H5Dget_create_plist(dataset));
  H5D_fill_value_t status = H5D_FILL_VALUE_UNDEFINED;
  double value = 0;
  if (H5Pfill_value_defined(options, &status) >= 0 && status == H5D_FILL_VALUE_USER_DEFINED &&
      H5Pget_fill_value(options, H5T_NATIVE_DOUBLE, &value) >= 0 && value != 0 && value != 1)
    array.numbers.try_emplace("_FillValue", StoredArray::Numbers{{}, false, array.bytes})
        .first->second.values.push_back(value);
}

/// NetCDF makes a dataset for each dimension, with or without coordinates.
bool is_mere_dimension(hid_t dataset)
{
  const std::vector<std::string> own = hdf5::texts_in(dataset, "NAME");
  return !own.empty() && own[0].starts_with("This is a netCDF dimension");
}

/// NetCDF puts this before the name of a variable that is named as a dimension, but is not its coordinates.
constexpr std::string_view namesake_prefix = "_nc4_non_coord_";

/// What a dataset or a group is, if MATLAB or Octave wrote it and it is neither a matrix nor a struct. Such
/// things are stored as numbers too.
std::optional<Unusable> as_foreign_object(hid_t object, const std::string &path)
{
  if (H5Aexists(object, "OCTAVE_NEW_FORMAT") > 0)
    return Unusable{path, "in Octave's own layout, which is not read", true};
  const std::vector<std::string> classes = hdf5::texts_in(object, "MATLAB_class");
  if (classes.empty())
    return {};
  if (classes[0] == "char" || classes[0] == "string")
    return Unusable{path, "a text"};
  if (H5Aexists(object, "MATLAB_empty") > 0)
    return Unusable{path, "empty"};
  if (H5Aexists(object, "MATLAB_sparse") > 0)
    return Unusable{path, "a sparse matrix", true};
  static const std::regex plain("double|single|logical|struct|u?int(8|16|32|64)");
  if (std::regex_match(classes[0], plain))
    return {};
  return Unusable{path, "a MATLAB object of the class " + excerpt(classes[0]), true};
}

/// What a dataset is, if its type or its shape is not that of an array of real numbers.
std::optional<Unusable> as_other_data(hid_t dataset, const std::string &path)
{
  const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(dataset)));
  if (kind == H5T_STRING)
    return Unusable{path, "a text"};
  if (kind != H5T_FLOAT && kind != H5T_INTEGER && kind != H5T_ENUM)
    return Unusable{path, "made of complex numbers, records or lists",
                    H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset))) > 1};
  if (shape_of(dataset).empty())
    return Unusable{path, "a single number"};
  return {};
}

/// Sorts what a file holds into arrays and the rest.
class Inventory
{
public:
  explicit Inventory(hid_t file) : file(file), links(file)
  {
    // Files from before NetCDF 4.4.1 have no mark of their own, but their dimensions do.
    found.is_netcdf = H5Aexists(file, "_NCProperties") > 0 || H5Aexists(file, "_nc3_strict") > 0;
    for (const std::string &path : links.hard)
    {
      const Handle object(H5Oopen(file, path.c_str(), H5P_DEFAULT));
      found.is_netcdf =
          found.is_netcdf || H5Aexists(object, "_Netcdf4Dimid") > 0 || is_mere_dimension(object);
      if (hobj_ref_t reference = 0; H5Rcreate(&reference, file, path.c_str(), H5R_OBJECT, -1) >= 0)
        referred.emplace(reference, path);
    }
    hdf5::read_attributes(Handle(H5Oopen(file, "/", H5P_DEFAULT)), found.groups.emplace_back());
    for (const std::string &path : links.hard)
      add(path);
    for (const std::string &path : links.outward)
      add_unusable({path, "a link, and links to other files are not followed", true});
    const std::set<std::string_view> ends(links.hard.begin(), links.hard.end());
    for (const auto &[path, target] : links.soft)
      if (!ends.contains(std::string_view(target).substr(0, target.size() - 1)))
        found.unusable.push_back({path, "a link that leads nowhere"});
  }

  ArrayFile found;
  std::map<std::string, std::string> stored_paths; ///< Of the arrays.

private:
  void add(const std::string &path)
  {
    // MATLAB keeps its own affairs in #groups#.
    if (path.starts_with("#refs#") || path.starts_with("#subsystem#") ||
        (!closed_group.empty() && path.starts_with(closed_group)))
      return;
    const Handle object(H5Oopen(file, path.c_str(), H5P_DEFAULT));
    std::string name = path;
    if (leaf(path).starts_with(namesake_prefix))
      name.erase(path.size() - leaf(path).size(), namesake_prefix.size());
    if (const std::optional<Unusable> foreign = as_foreign_object(object, name))
    {
      closed_group = path + '/';
      return add_unusable(*foreign);
    }
    if (H5Iget_type(object) == H5I_GROUP)
      hdf5::read_attributes(object, found.groups.emplace_back(StoredArray{path + '/'}));
    if (H5Iget_type(object) != H5I_DATASET || is_mere_dimension(object))
      return;
    if (const std::optional<Unusable> other = as_other_data(object, name))
      return add_unusable(*other);
    found.arrays.push_back(describe(object, name));
    stored_paths.emplace(name, path);
  }

  void add_unusable(const Unusable &thing)
  {
    found.unusable.push_back(thing);
    for (const std::string &alias : links.aliases_of(thing.path))
      found.unusable.push_back({alias, thing.kind, thing.may_be_data});
  }

  StoredArray describe(hid_t dataset, const std::string &path) const
  {
    using enum StoredArray::Type;
    const Handle type(H5Dget_type(dataset));
    StoredArray array{.path = path,
                      .aliases = links.aliases_of(path),
                      .dimensions = dimensions_of(dataset),
                      .type = H5Tget_class(type) == H5T_FLOAT  ? real
                              : H5Tget_sign(type) == H5T_SGN_2 ? signed_integer
                                                               : unsigned_integer,
                      .bytes = H5Tget_size(type)};
    hdf5::read_attributes(dataset, array);
    const bool is_scale = array.text("CLASS") == "DIMENSION_SCALE";
    if (found.is_netcdf && is_scale)
      array.dimensions[0] = {array.dimensions[0].size, std::string(leaf(path)), path};
    if (found.is_netcdf && !array.dimensions[0].scale.empty())
      array.add_default_fill();
    else
      note_fill_value(dataset, array);
    return array;
  }

  std::vector<StoredArray::Dimension> dimensions_of(hid_t dataset) const
  {
    const std::vector<std::string> labels = hdf5::texts_in(dataset, "DIMENSION_LABELS");
    const std::vector<hobj_ref_t> scales = hdf5::scales_of(dataset);
    std::vector<StoredArray::Dimension> dimensions;
    for (const Index size : shape_of(dataset))
    {
      const std::size_t k = dimensions.size();
      StoredArray::Dimension dimension{
          size, k < labels.size() ? labels[k] : "",
          k < scales.size() && referred.contains(scales[k]) ? referred.at(scales[k]) : ""};
      if (dimension.name.empty() && !dimension.scale.empty())
      {
        const Handle scale(H5Dopen2(file, dimension.scale.c_str(), H5P_DEFAULT));
        const std::vector<std::string> own = hdf5::texts_in(scale, "NAME");
        dimension.name = found.is_netcdf || own.empty() || own[0].empty() ? leaf(dimension.scale) : own[0];
      }
      dimensions.push_back(std::move(dimension));
    }
    return dimensions;
  }

  hid_t file;
  Links links;
  std::map<hobj_ref_t, std::string> referred;
  std::string closed_group; ///< The last one whose members are no arrays of their own, with a '/'.
};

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
  for (std::size_t k = 0; k < shape.size(); ++k)
  {
    layer_bytes *= chunk[k] * (is_deep ? std::ceil(static_cast<double>(shape[k]) / chunk[k]) : 1);
    is_deep = is_deep || chunk[k] > 1;
  }
  if (!(layer_bytes <= most_chunk_bytes))
    refuse("a layer of chunks of the dataset {} takes more than the limit of 1 GiB.", excerpt(name));
  const Handle access(H5Pcreate(H5P_DATASET_ACCESS));
  H5Pset_chunk_cache(access, 100003, static_cast<std::size_t>(layer_bytes) + (1 << 20), 1);
  dataset = Handle(); // A dataset that is still open keeps its cache.
  return Handle(H5Dopen2(file, name.c_str(), access));
}

void refuse_missing_filter(hid_t dataset, const std::string &path)
{
  const Handle options(H5Dget_create_plist(dataset));
  for (int k = 0; k < H5Pget_nfilters(options); ++k)
  {
    std::array<char, 64> name{};
    std::size_t n_values = 0;
    const H5Z_filter_t filter =
        H5Pget_filter2(options, k, nullptr, &n_values, nullptr, name.size(), name.data(), nullptr);
    if (H5Zfilter_avail(filter) <= 0)
      refuse("the dataset {} is compressed with the filter {} (number {}), which this HDF5 library lacks. "
             "Save it with gzip, or point HDF5_PLUGIN_PATH at that filter.",
             excerpt(path), excerpt(name.data()), filter);
  }
}

BoxReader reader_of(hid_t file, const std::string &path)
{
  const hdf5::Turn opening;
  return [path, shared = std::make_shared<Handle>(open_dataset(file, path))](
             const auto &start, const auto &count, double *values) {
    const hdf5::Turn turn;
    const hid_t dataset = *shared;
    const std::vector<hsize_t> first(start.begin(), start.end()), extents(count.begin(), count.end());
    const Handle source(H5Dget_space(dataset)),
        target(H5Screate_simple(extents.size(), extents.data(), nullptr));
    H5Sselect_hyperslab(source, H5S_SELECT_SET, first.data(), nullptr, extents.data(), nullptr);
    if (H5Dread(dataset, H5T_NATIVE_DOUBLE, target, source, H5P_DEFAULT, values) >= 0)
      return;
    const std::string cause = hdf5::last_error();
    refuse_missing_filter(dataset, path);
    refuse("cannot read the HDF5 file: {}.", cause);
  };
}
} // namespace

ArrayFile open_hdf5(const std::filesystem::path &path)
{
  const hdf5::Turn turn;
  const auto file = std::make_shared<Handle>(hdf5::open_file(path.c_str(), H5F_ACC_RDONLY));
  check(*file);
  Inventory inventory(*file);
  inventory.found.open = [file, paths = std::move(inventory.stored_paths)](const StoredArray &array) {
    return reader_of(*file, paths.at(array.path));
  };
  return std::move(inventory.found);
}
} // namespace relaxrd::internal
