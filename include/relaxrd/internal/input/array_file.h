#pragma once

#include <relaxrd/internal/input/samples.h>

#include <filesystem>
#include <functional>
#include <map>

/// HDF5, NetCDF and MATLAB files, as one kind: named arrays of numbers with attributes. Nothing is
/// collective.
namespace relaxrd::internal
{
/// What a file says of one array. Lists run from the slowest index to the fastest.
struct StoredArray
{
  struct Dimension
  {
    Index size;
    std::string name = {};  ///< Empty if it has none.
    std::string scale = {}; ///< The path of the coordinates that are attached to it, if any are.
  };

  enum class Type
  {
    signed_integer,
    unsigned_integer,
    real
  };

  struct Numbers
  {
    std::vector<double> values; ///< Empty if the attribute holds something else.
    bool are_real = false;
    std::size_t bytes = sizeof(double); ///< Of one value.
  };

  std::vector<Index> shape() const;

  /// The places of the dimensions that are longer than 1.
  std::vector<std::size_t> long_dimensions() const;
  bool is_list() const { return long_dimensions().size() <= 1; }

  /// Empty if it has no such attribute.
  std::string text(const std::string &attribute) const;
  bool is_from_matlab() const { return texts.contains("MATLAB_class"); }

  /// The names in its attribute `coordinates`.
  std::vector<std::string> citations() const;

  /// For a variable of NetCDF: unless it names a fill value, that of its type marks what was never written.
  void add_default_fill();

  std::string path;                      ///< Without a leading '/'.
  std::vector<std::string> aliases = {}; ///< Its other paths, through links.
  std::vector<Dimension> dimensions = {};
  Type type = Type::real;
  std::size_t bytes = 0;                         ///< Of one value.
  std::map<std::string, std::string> texts = {}; ///< The attributes that are texts,
  std::map<std::string, Numbers> numbers = {};   ///< and the others.
};

/// What a file holds beside its arrays of real numbers.
struct Unusable
{
  std::string path;
  std::string kind;         ///< As "a text".
  bool may_be_data = false; ///< Unlike a note or a single number. No other array is then the only one.
};

/// Fills `values` with a box of an array, as they are stored. It keeps the file open.
using BoxReader = std::function<void(const std::vector<std::size_t> &start,
                                     const std::vector<std::size_t> &count, double *values)>;

struct ArrayFile
{
  /// Beyond this, the listing of a file alone would take seconds.
  static constexpr std::size_t most_entries = 10000;

  /// By any of its paths; null if there is none.
  const StoredArray *find(std::string_view path) const;

  /// The one of this name in a group that holds `array`; null if there is none.
  const StoredArray *beside(const StoredArray &array, std::string_view name) const;

  /// The one that `array` refers to, by CF's rules: a path is absolute or relative, and a bare name is looked
  /// for in each group from its own to the root. Null if there is none.
  const StoredArray *resolve(const StoredArray &array, std::string_view reference) const;

  /// The one that is named, or else the only one that does not describe another.
  const StoredArray &choose(const Wanted &wanted, bool is_table = false) const;

  /// What an array's values mean: unpacked, and with NaN at holes. At most three dimensions may be longer
  /// than 1.
  std::unique_ptr<SampleStream> stream(const StoredArray &array, bool may_have_holes) const;

  std::vector<StoredArray> arrays;
  std::function<BoxReader(const StoredArray &)> open;
  std::vector<Unusable> unusable = {};
  std::vector<StoredArray> groups =
      {}; ///< The attributes of the root, whose path is empty, and of the others.
  bool is_netcdf = false;
};

/// A list that is so named holds the arguments of a table. The earlier name counts.
inline constexpr std::array<std::string_view, 3> names_of_arguments{"t", "time", "x"};

/// What follows the last '/'.
std::string_view leaf(std::string_view path);

/// Those of NetCDF-4 and MATLAB too. It takes no lock.
ArrayFile open_hdf5(const std::filesystem::path &path);

/// One of the classic formats.
ArrayFile open_netcdf(const std::filesystem::path &path);
} // namespace relaxrd::internal
