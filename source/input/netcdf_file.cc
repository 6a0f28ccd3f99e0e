// The variables of a NetCDF file in one of the classic formats.
#include <relaxrd/internal/input/array_file.h>

#ifdef RELAXRD_HAS_NETCDF
#include <relaxrd/internal/input/hdf5_handle.h>

#include <netcdf.h>

#include <cmath>
#include <utility>

namespace relaxrd::internal
{
namespace
{
using Name = std::array<char, NC_MAX_NAME + 1>;

/// Of an attribute. None that has a meaning here is longer.
constexpr std::size_t longest_attribute = 1 << 16;

void check(int status)
{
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

bool is_real(nc_type type)
{
  return type == NC_FLOAT || type == NC_DOUBLE;
}

struct Attribute
{
  Name name{};
  nc_type type = NC_NAT;
  std::size_t length = 0;
};

std::vector<Attribute> attributes_of(int file, int variable)
{
  int count = 0;
  check(nc_inq_varnatts(file, variable, &count));
  std::vector<Attribute> found(count);
  for (int k = 0; k < count; ++k)
  {
    check(nc_inq_attname(file, variable, k, found[k].name.data()));
    check(nc_inq_att(file, variable, found[k].name.data(), &found[k].type, &found[k].length));
  }
  return found;
}

void read_attributes(int file, int variable, StoredArray &array)
{
  for (const auto &[name, type, length] : attributes_of(file, variable))
  {
    if (length == 0 || length > longest_attribute)
      continue;
    if (type == NC_CHAR)
    {
      std::string text(length, '\0');
      check(nc_get_att_text(file, variable, name.data(), text.data()));
      array.texts[name.data()] = text.substr(0, text.find('\0'));
      continue;
    }
    StoredArray::Numbers &numbers = array.numbers[name.data()] = {std::vector<double>(length), is_real(type)};
    check(nc_inq_type(file, type, nullptr, &numbers.bytes));
    check(nc_get_att_double(file, variable, name.data(), numbers.values.data()));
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
    bytes += 4 + word;
    for (const auto &[name, type, length] : attributes_of(file, variable))
      bytes += of_name(name) + 4 + word + padded(length * size_of(type));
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
    if (const double least = ClassicSize(root, format).bytes; size < least)
      refuse("the NetCDF file is truncated: it has {} of at least {:.0f} bytes.", size, least);
  }

  ArrayFile list() const
  {
    int count = 0;
    check(nc_inq_nvars(root, &count));
    if (std::cmp_greater(count, ArrayFile::most_entries))
      refuse("the file is past the limit of {} variables.", ArrayFile::most_entries);
    ArrayFile found;
    found.is_netcdf = true;
    read_attributes(root, NC_GLOBAL, found.groups.emplace_back());
    for (int variable = 0; variable < count; ++variable)
      add_variable(variable, found);
    return found;
  }

  void read(const std::string &name, const std::size_t *start, const std::size_t *count, double *values) const
  {
    const hdf5::Turn turn;
    int variable = 0;
    check(nc_inq_varid(root, name.c_str(), &variable));
    check(nc_get_vara_double(root, variable, start, count, values));
  }

private:
  void add_variable(int variable, ArrayFile &found) const
  {
    Name name{};
    nc_type type = NC_NAT;
    const std::vector<int> ids = listed([&](int *count, int *list) {
      return nc_inq_var(root, variable, name.data(), &type, count, list, nullptr);
    });
    if (type == NC_CHAR || ids.empty())
      return found.unusable.push_back({name.data(), type == NC_CHAR ? "a text" : "a single number"});
    using enum StoredArray::Type;
    StoredArray &array = found.arrays.emplace_back(StoredArray{name.data()});
    array.type = is_real(type)                        ? real
                 : type <= NC_INT || type == NC_INT64 ? signed_integer
                                                      : unsigned_integer;
    check(nc_inq_type(root, type, nullptr, &array.bytes));
    for (const int d : ids)
    {
      std::size_t length = 0;
      check(nc_inq_dim(root, d, name.data(), &length));
      const auto size = static_cast<Index>(std::min<std::size_t>(length, std::numeric_limits<Index>::max()));
      array.dimensions.push_back({size, name.data(), name.data()});
    }
    read_attributes(root, variable, array);
    array.add_default_fill();
  }

  int root = -1;
};
} // namespace

ArrayFile open_netcdf(const std::filesystem::path &path)
{
  const hdf5::Turn turn;
  const auto file = std::make_shared<NetcdfFile>(path);
  file->check_size(std::filesystem::file_size(path));
  ArrayFile found = file->list();
  found.open = [file](const StoredArray &array) -> BoxReader {
    return [file, name = array.path](const auto &start, const auto &count, double *values) {
      file->read(name, start.data(), count.data(), values);
    };
  };
  return found;
}
} // namespace relaxrd::internal

#else

relaxrd::internal::ArrayFile relaxrd::internal::open_netcdf(const std::filesystem::path &)
{
  refuse("this is a classic NetCDF file, but relaxrd was built without NetCDF's library. Install that "
         "(libnetcdf-dev "
         "on Debian), and build again.");
}

#endif
