#include <relaxrd/internal/input/coordinates.h>

#include <set>

namespace relaxrd::internal
{
namespace
{
template <typename Test>
bool has_path(const StoredArray &array, const Test &test)
{
  return test(array.path) || std::ranges::any_of(array.aliases, test);
}

template <typename Test>
std::vector<const StoredArray *> those_that(const std::vector<StoredArray> &arrays, const Test &test)
{
  std::vector<const StoredArray *> found;
  for (const StoredArray &array : arrays)
    if (test(array))
      found.push_back(&array);
  return found;
}

/// The names of the arrays that others cite as their coordinates, or as the bounds of those.
std::set<std::string, std::less<>> cited_names(const std::vector<StoredArray> &arrays)
{
  std::set<std::string, std::less<>> names;
  for (const StoredArray &array : arrays)
  {
    for (const StoredArray::Dimension &dimension : array.dimensions)
      names.emplace(leaf(dimension.scale));
    for (const std::string &name : array.citations())
      names.emplace(leaf(name));
    names.emplace(leaf(array.text("bounds")));
  }
  return names;
}

bool is_named(const StoredArray &array, std::initializer_list<std::string_view> names)
{
  return has_path(array, [&](const std::string &path) { return std::ranges::count(names, leaf(path)) > 0; });
}

/// Without single numbers, and without those that others cite.
std::vector<const StoredArray *> uncited(const std::vector<StoredArray> &arrays)
{
  const auto cited = cited_names(arrays);
  return those_that(arrays, [&](const StoredArray &array) {
    return (!array.long_dimensions().empty() || arrays.size() == 1) && !cited.contains(leaf(array.path));
  });
}

/// Drops those that pass a test, unless that would leave none. True if it dropped any.
template <typename Test>
bool drop(std::vector<const StoredArray *> &found, const Test &test)
{
  const auto passes = [&](const StoredArray *array) { return test(*array); };
  return !std::ranges::all_of(found, passes) && std::erase_if(found, passes) > 0;
}

// In NetCDF and MATLAB a matrix z or Z holds heights, and T temperatures. Only where they plainly serve
// another array are such names those of coordinates. Plain HDF5 follows our own snapshots, in which z is
// always one.
std::vector<const StoredArray *> fields_among(const std::vector<StoredArray> &arrays, bool is_netcdf)
{
  std::vector<const StoredArray *> found = uncited(arrays);
  const auto has = [&](std::string_view name) {
    return std::ranges::any_of(arrays, [&](const StoredArray &array) { return is_named(array, {name}); });
  };
  drop(found, [](const StoredArray &array) { return is_named(array, {"x"}); });
  drop(found, [](const StoredArray &array) { return is_named(array, {"y"}); });
  drop(found, [&](const StoredArray &array) {
    const bool holds_heights = (is_netcdf || array.is_from_matlab()) && array.long_dimensions().size() == 2;
    return is_named(array, {"z"}) && !holds_heights;
  });
  if (has("X") && has("Y"))
    drop(found, [](const StoredArray &array) {
      return is_named(array, {"X", "Y"}) || (is_named(array, {"Z"}) && array.long_dimensions().size() != 2);
    });
  drop(found, [](const StoredArray &array) { return array.is_list() && is_named(array, {"t", "time"}); });
  drop(found, is_plainly_horizontal);
  if (!std::ranges::all_of(found, &StoredArray::is_list))
    drop(found, [](const StoredArray &array) { return array.is_list() && is_spatial(meaning_of(array)); });
  return found;
}

std::vector<const StoredArray *> values_among(const std::vector<StoredArray> &arrays)
{
  std::vector<const StoredArray *> found = uncited(arrays);
  for (const std::string_view argument : names_of_arguments)
    if (drop(found, [&](const StoredArray &array) { return array.is_list() && is_named(array, {argument}); }))
      break;
  return found;
}
} // namespace

std::string_view leaf(std::string_view path)
{
  return path.substr(path.rfind('/') + 1);
}

std::vector<Index> StoredArray::shape() const
{
  std::vector<Index> sizes(dimensions.size());
  std::ranges::transform(dimensions, sizes.begin(), &Dimension::size);
  return sizes;
}

std::vector<std::size_t> StoredArray::long_dimensions() const
{
  std::vector<std::size_t> places;
  for (std::size_t k = 0; k < dimensions.size(); ++k)
    if (dimensions[k].size > 1)
      places.push_back(k);
  return places;
}

std::string StoredArray::text(const std::string &attribute) const
{
  const auto found = texts.find(attribute);
  return found == texts.end() ? "" : found->second;
}

std::vector<std::string> StoredArray::citations() const
{
  std::vector<std::string> names;
  for (const std::string list = text("coordinates"); const std::string_view name : split_list(list, " ,"))
    if (!name.empty())
      names.emplace_back(name);
  return names;
}

const StoredArray *ArrayFile::find(std::string_view path) const
{
  const auto found = std::ranges::find_if(arrays, [&](const StoredArray &array) {
    return has_path(array, [&](const std::string &own) { return own == path; });
  });
  return found == arrays.end() ? nullptr : &*found;
}

const StoredArray *ArrayFile::beside(const StoredArray &array, std::string_view name) const
{
  const StoredArray *found = nullptr;
  has_path(array, [&](const std::string &own) {
    found = find(own.substr(0, own.size() - leaf(own).size()).append(name));
    return found != nullptr;
  });
  return found;
}

const StoredArray *ArrayFile::resolve(const StoredArray &array, std::string_view reference) const
{
  const StoredArray *found = nullptr;
  has_path(array, [&](const std::string &own) {
    for (std::filesystem::path group = own; !found && group.has_relative_path();)
    {
      group = group.parent_path();
      found = find((group / reference).lexically_normal().relative_path().native());
    }
    return found != nullptr;
  });
  return found;
}

const StoredArray &ArrayFile::choose(const Wanted &wanted, bool is_table) const
{
  const std::string_view path = std::string_view(wanted.name).substr(wanted.name.starts_with('/') ? 1 : 0);
  if (const StoredArray *named = find(path))
    return *named;
  std::vector<const StoredArray *> candidates =
      those_that(arrays, [&](const StoredArray &array) { return is_named(array, {wanted.name}); });
  for (const Unusable &other : unusable)
    if (other.path == path || (leaf(other.path) == path && (other.may_be_data || candidates.empty())))
      refuse("{} is no array of real numbers, but {}.", excerpt(other.path), other.kind);
  const auto rival = std::ranges::find_if(unusable, &Unusable::may_be_data);
  if (candidates.empty() && !wanted.is_explicit && rival == unusable.end())
    candidates = is_table ? values_among(arrays) : fields_among(arrays, is_netcdf);
  if (candidates.size() == 1)
    return *candidates[0];

  const std::string rest =
      rival == unusable.end() ? "" : fmt::format(" {} is {}.", excerpt(rival->path), rival->kind);
  if (arrays.empty())
    refuse("the file holds no array of real numbers.{}", rest);
  std::vector<std::string> paths(arrays.size());
  std::ranges::transform(arrays, paths.begin(), &StoredArray::path);
  refuse("there is no one dataset {} among {}. Choose one by adding #NAME to the file's name.{}",
         excerpt(wanted.name), excerpts(paths), rest);
}
} // namespace relaxrd::internal
