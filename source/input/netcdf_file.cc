// The variables of a NetCDF file, classic or of version 4.
#include <relaxrd/internal/input/array_file.h>

#ifdef RELAXRD_HAS_NETCDF
#include <relaxrd/internal/input/hdf5_handle.h>

#include <netcdf.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
using Name = std::array<char, NC_MAX_NAME + 1>;

/// Of an attribute. None that has a meaning here is longer.
constexpr std::size_t longest_attribute = 1 << 16;

/// For a layer of chunks, so that each is decompressed once. It is taken only as it is needed.
constexpr std::size_t cache_bytes = 1 << 30, cache_slots = 100003;

constexpr int deepest_group = 32;

void check(int status)
{
  if (status == NC_ENOFILTER || status == NC_EFILTER)
    refuse("the data are compressed with a filter that this NetCDF library lacks. Save them with zlib, or "
           "point HDF5_PLUGIN_PATH at that filter.");
  if (status != NC_NOERR)
    refuse("cannot read the NetCDF file: {}.", nc_strerror(status));
}

/// What call(&count, list) lists. A null list asks for the count.
template <typename Call>
std::vector<int> listed(const Call &call)
{
  int count = 0;
  check(call(&count, nullptr));
  std::vector<int> ids(count);
  check(call(&count, ids.data()));
  return ids;
}

bool is_number(nc_type type)
{
  return type >= NC_BYTE && type <= NC_UINT64 && type != NC_CHAR;
}

/// What a value holds that was never written. Bytes have too few values to spare one.
std::optional<double> default_fill(nc_type type)
{
  const std::map<nc_type, double> fills{{NC_SHORT, NC_FILL_SHORT},
                                        {NC_INT, NC_FILL_INT},
                                        {NC_FLOAT, NC_FILL_FLOAT},
                                        {NC_DOUBLE, NC_FILL_DOUBLE},
                                        {NC_USHORT, NC_FILL_USHORT},
                                        {NC_UINT, NC_FILL_UINT},
                                        {NC_INT64, static_cast<double>(NC_FILL_INT64)},
                                        {NC_UINT64, static_cast<double>(NC_FILL_UINT64)}};
  return fills.contains(type) ? std::optional(fills.at(type)) : std::nullopt;
}

void read_attributes(int group, int variable, StoredArray &array)
{
  nc_type type = NC_NAT;
  std::size_t length = 0;
  const auto has = [&](const char *name) {
    return nc_inq_att(group, variable, name, &type, &length) == NC_NOERR && length > 0 &&
           length <= longest_attribute;
  };
  for (const char *name : StoredArray::text_attributes)
    if (std::string text; has(name) && type == NC_CHAR)
    {
      text.resize(length);
      check(nc_get_att_text(group, variable, name, text.data()));
      array.texts[name] = text.substr(0, text.find('\0'));
    }
    else if (char *one = nullptr; has(name) && type == NC_STRING && length == 1)
    {
      check(nc_get_att_string(group, variable, name, &one));
      array.texts[name] = one ? one : "";
      nc_free_string(1, &one);
    }
  for (const char *name : StoredArray::number_attributes)
    if (has(name))
    {
      StoredArray::Numbers &numbers = array.numbers[name] = {
          std::vector<double>(is_number(type) ? length : 0), type == NC_FLOAT || type == NC_DOUBLE};
      if (is_number(type))
        check(nc_get_att_double(group, variable, name, numbers.values.data()));
    }
}

/// The least size of a classic file, by its specification. The library reads what is missing as zeros.
class ClassicSize
{
public:
  ClassicSize(int file, int format) : file(file), word(format == NC_FORMAT_CDF5 ? 8 : 4)
  {
    int n_dimensions = 0, n_variables = 0, unlimited = -1;
    check(nc_inq(file, &n_dimensions, &n_variables, nullptr, &unlimited));
    Name name{};
    bytes = 4 + word + 2 * (4 + word); // The signature, the count of records, and the heads of two lists.
    std::vector<std::size_t> lengths(n_dimensions);
    for (int d = 0; d < n_dimensions; ++d)
    {
      check(nc_inq_dim(file, d, name.data(), &lengths[d]));
      bytes += of_name(name) + word;
    }
    add_attributes(NC_GLOBAL);
    for (int v = 0; v < n_variables; ++v)
    {
      nc_type type = NC_NAT;
      const std::vector<int> ids = listed([&](int *count, int *list) {
        return nc_inq_var(file, v, name.data(), &type, count, list, nullptr);
      });
      double size = size_of(type);
      for (const int d : ids)
        size *= lengths.at(d);
      bytes += of_name(name) + word * (2 + ids.size()) + 4 + (format == NC_FORMAT_CLASSIC ? 4 : 8) + size;
      add_attributes(v);
    }
  }

  double bytes = 0;

private:
  static double padded(double size) { return 4 * std::ceil(size / 4); }
  double of_name(const Name &name) const { return word + padded(std::string_view(name.data()).size()); }

  double size_of(nc_type type) const
  {
    std::size_t size = 0;
    check(nc_inq_type(file, type, nullptr, &size));
    return size;
  }

  void add_attributes(int variable)
  {
    int count = 0;
    check(nc_inq_varnatts(file, variable, &count));
    bytes += 4 + word;
    for (int k = 0; k < count; ++k)
    {
      Name name{};
      nc_type type = NC_NAT;
      std::size_t length = 0;
      check(nc_inq_attname(file, variable, k, name.data()));
      check(nc_inq_att(file, variable, name.data(), &type, &length));
      bytes += of_name(name) + 4 + word + padded(length * size_of(type));
    }
  }

  int file;
  double word; ///< The bytes of a count.
};

class NetcdfFile
{
public:
  // A path that is not absolute could be taken for the address of a server.
  explicit NetcdfFile(const std::filesystem::path &path)
  {
    check(nc_open(std::filesystem::canonical(path).c_str(), NC_NOWRITE, &root));
  }
  NetcdfFile(const NetcdfFile &) = delete;
  NetcdfFile &operator=(const NetcdfFile &) = delete;
  ~NetcdfFile()
  {
    const hdf5::Turn turn;
    nc_close(root);
  }

  void check_size(std::uintmax_t size) const
  {
    int format = 0;
    check(nc_inq_format(root, &format));
    if (format == NC_FORMAT_NETCDF4 || format == NC_FORMAT_NETCDF4_CLASSIC)
      return;
    if (const double least = ClassicSize(root, format).bytes; size < least)
      refuse("the NetCDF file is truncated: it has {} of at least {:.0f} bytes.", size, least);
  }

  std::vector<StoredArray> list()
  {
    std::vector<StoredArray> arrays;
    add_group(root, "", 0, arrays);
    return arrays;
  }

  void read(const std::string &path, const std::size_t *start, const std::size_t *count, double *values) const
  {
    const hdf5::Turn turn;
    check(nc_get_vara_double(places.at(path).first, places.at(path).second, start, count, values));
  }

  /// It fails for a classic file, which has no chunks.
  void widen_cache(const std::string &path) const
  {
    const hdf5::Turn turn;
    nc_set_var_chunk_cache(places.at(path).first, places.at(path).second, cache_bytes, cache_slots, 1);
  }

private:
  void add_group(int group, const std::string &prefix, int depth, std::vector<StoredArray> &arrays)
  {
    for (const int d : listed([&](int *count, int *ids) { return nc_inq_dimids(group, count, ids, 0); }))
      homes[d] = prefix;
    for (const int variable : listed([&](int *count, int *ids) { return nc_inq_varids(group, count, ids); }))
      add_variable(group, variable, prefix, arrays);
    if (arrays.size() > ArrayFile::most_entries || depth > deepest_group)
      refuse("the file is past the limit of {} variables, or {} levels of groups.", ArrayFile::most_entries,
             deepest_group);
    for (const int inner : listed([&](int *count, int *ids) { return nc_inq_grps(group, count, ids); }))
    {
      Name name{};
      check(nc_inq_grpname(inner, name.data()));
      add_group(inner, prefix + name.data() + '/', depth + 1, arrays);
    }
  }

  void add_variable(int group, int variable, const std::string &prefix, std::vector<StoredArray> &arrays)
  {
    Name name{};
    nc_type type = NC_NAT;
    check(nc_inq_varname(group, variable, name.data()));
    check(nc_inq_vartype(group, variable, &type));
    const std::vector<int> ids = listed([&](int *count, int *list) {
      return list ? nc_inq_vardimid(group, variable, list) : nc_inq_varndims(group, variable, count);
    });
    if (!is_number(type) || ids.empty())
      return;
    using enum StoredArray::Type;
    StoredArray &array = arrays.emplace_back(StoredArray{prefix + name.data()});
    array.type = type == NC_FLOAT || type == NC_DOUBLE ? real
                 : type <= NC_INT || type == NC_INT64  ? signed_integer
                                                       : unsigned_integer;
    check(nc_inq_type(group, type, nullptr, &array.bytes));
    places[array.path] = {group, variable};
    for (const int d : ids)
    {
      std::size_t length = 0;
      check(nc_inq_dim(group, d, name.data(), &length));
      const auto size = static_cast<Index>(std::min<std::size_t>(length, std::numeric_limits<Index>::max()));
      array.dimensions.push_back({size, name.data(), homes[d] + name.data()});
    }
    read_attributes(group, variable, array);
    if (const std::optional<double> fill = default_fill(type);
        fill && !array.numbers.contains("_FillValue") && !array.texts.contains("_Unsigned"))
      array.numbers["_FillValue"].values = {*fill};
  }

  int root = -1;
  std::map<int, std::string> homes;                  ///< The group of each dimension.
  std::map<std::string, std::pair<int, int>> places; ///< The group and the number of each array.
};
} // namespace

ArrayFile open_netcdf(const std::filesystem::path &path)
{
  const hdf5::Turn turn;
  const auto file = std::make_shared<NetcdfFile>(path);
  file->check_size(std::filesystem::file_size(path));
  return {.arrays = file->list(),
          .open = [file](const StoredArray &array) -> BoxReader {
            file->widen_cache(array.path);
            return [file, name = array.path](const auto &start, const auto &count, double *values) {
              file->read(name, start.data(), count.data(), values);
            };
          },
          .is_netcdf = true};
}
} // namespace relaxrd::internal

#else

relaxrd::internal::ArrayFile relaxrd::internal::open_netcdf(const std::filesystem::path &)
{
  refuse("this is a NetCDF file, but relaxrd was built without NetCDF's library. Install that (libnetcdf-dev "
         "on Debian), and build again.");
}

#endif
