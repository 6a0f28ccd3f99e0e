#include <relaxrd/internal/input/array_file.h>
#include <relaxrd/internal/text/spelling.h>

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
    for (const std::string list = array.text("coordinates") + ' ' + array.text("bounds");
         const std::string_view name : split_list(list, " "))
      names.emplace(leaf(name));
  }
  return names;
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

const StoredArray &ArrayFile::choose(const Wanted &wanted) const
{
  if (const StoredArray *named =
          find(std::string_view(wanted.name).substr(wanted.name.starts_with('/') ? 1 : 0)))
    return *named;
  std::vector<const StoredArray *> candidates = those_that(arrays, [&](const StoredArray &array) {
    return has_path(array, [&](const std::string &path) { return leaf(path) == wanted.name; });
  });
  if (candidates.empty() && !wanted.is_explicit)
  {
    // An array of heights is often named z, and is no coordinate for that.
    const auto cited = cited_names(arrays);
    const auto is_axis = [](const StoredArray &array, std::initializer_list<std::string_view> names) {
      return has_path(
          array, [&](const std::string &path) { return std::ranges::count(names, folded(leaf(path))) > 0; });
    };
    const std::array<std::function<bool(const StoredArray &)>, 3> tiers{
        [&](const StoredArray &array) {
          return !array.long_dimensions().empty() && !cited.contains(leaf(array.path)) &&
                 !is_axis(array, {"x", "y", "z", "t", "time"});
        },
        [&](const StoredArray &array) {
          return !array.is_list() && !is_axis(array, {"x", "y"});
        },
        [&](const StoredArray &array) {
          return !cited.contains(leaf(array.path)) && !is_axis(array, {"x"});
        }};
    for (std::size_t k = 0; k < tiers.size() && candidates.empty(); ++k)
      candidates = those_that(arrays, tiers[k]);
  }
  if (candidates.size() == 1)
    return *candidates[0];

  const std::string_view links = has_outward_links ? " Links to other files are not followed." : "";
  if (arrays.empty())
    refuse("the file holds no array of numbers.{}", links);
  std::vector<std::string> paths(arrays.size());
  std::ranges::transform(arrays, paths.begin(), &StoredArray::path);
  refuse("there is no one dataset {} among {}. Choose one by adding #NAME to the file's name.{}",
         excerpt(wanted.name), excerpts(paths), links);
}
} // namespace relaxrd::internal
