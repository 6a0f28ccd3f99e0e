#include <relaxrd/internal/input/neighbours.h>
#include <relaxrd/internal/input/placing_attributes.h>
#include <relaxrd/internal/text/spelling.h>

#include <algorithm>
#include <cmath>
#include <regex>

namespace relaxrd::internal
{
namespace
{
enum class Topic
{
  layout, ///< No convention says where these put the first row.
  spacing,
  corner,
  none
};

Topic topic_of(const std::string &name)
{
  static const std::array patterns{
      std::regex("(geo)?transform|gridmapping|yll(corner|center)|[xyz]|extent|bbox|xrange"),
      std::regex("(d|delta|grid)?[xyz](step|spacing|res)?|(grid)?spacings?|(cell|pixel|voxel|element)size(um|"
                 "mm|nm)?"),
      std::regex("origin|[xyz](0|min|max|origin)")};
  const auto matches = [key = folded(name)](const std::regex &pattern) {
    return std::regex_match(key, pattern);
  };
  return static_cast<Topic>(std::ranges::find_if(patterns, matches) - patterns.begin());
}

/// As `dz` is for a slice.
bool is_of_absent_axis(const std::string &name, const Grid &grid)
{
  static const std::regex pattern("(?:d|delta|grid)?([xyz]).*");
  const std::string key = folded(name);
  std::smatch match;
  return std::regex_match(key, match, pattern) && match.str(1)[0] - 'x' >= grid.dim;
}

/// Whether a number is what some axis has anyway. A spacing may be in units that differ by a power of ten.
bool agrees(Topic topic, double number, const std::vector<SampleAxis> &axes, const Grid &grid)
{
  return std::ranges::any_of(axes, [&](const SampleAxis &along) {
    const int a = along.axis;
    const double spacing = grid.length(a) / along.size, decades = std::log10(number / spacing);
    if (topic == Topic::spacing)
      return std::abs(std::remainder(decades, 1.0)) < same_point;
    return topic == Topic::corner &&
           std::ranges::any_of(std::array{grid.lower[a], grid.lower[a] + spacing / 2,
                                          grid.upper[a] - spacing / 2, grid.upper[a]},
                               [&](double place) { return std::abs(number - place) < same_point * spacing; });
  });
}
} // namespace

void refuse_placing_attributes(const ArrayFile &file, const StoredArray &array,
                               const std::vector<SampleAxis> &axes, const Grid &grid)
{
  const auto check = [&](const StoredArray &holder) {
    for (const auto &[name, numbers] : holder.numbers)
    {
      const Topic topic = topic_of(name);
      if (topic == Topic::none || is_of_absent_axis(name, grid))
        continue;
      const auto n_agreed =
          std::ranges::count_if(numbers.values, [&](double v) { return agrees(topic, v, axes, grid); });
      if (n_agreed < std::clamp<Index>(std::ssize(numbers.values), 1, grid.dim))
        refuse_as_unused("the attribute " + excerpt(name), array);
    }
  };
  check(array);
  for (const StoredArray &group : file.groups)
    if (array.path.starts_with(group.path))
      check(group);
  // A text named origin tells who made the data.
  for (const auto &[name, text] : array.texts)
    if (topic_of(name) != Topic::none && folded(name) != "origin")
      refuse_as_unused("the attribute " + excerpt(name), array);
}
} // namespace relaxrd::internal
