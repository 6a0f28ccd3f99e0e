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
  start, ///< A corner if there is a spacing too. Alone it is as often the place of something else.
  none
};

/// Dx is a diffusivity.
Topic topic_of(const std::string &name)
{
  static const std::array patterns{
      std::regex("(geo)?transform|gridmapping|yll(corner|center)|extent|bbox|xrange"),
      std::regex("(d|delta)[xyz]|[xyz](step|spacing|res)|(grid)?spacings?|(cell|pixel|voxel|element)size(um|"
                 "mm|nm)?"),
      std::regex("origin|[xyz](min|max|origin)"), std::regex("[xyz]0")};
  static const std::regex diffusivity("D_?[xyz]");
  const auto matches = [key = folded(name)](const std::regex &pattern) {
    return std::regex_match(key, pattern);
  };
  return std::regex_match(name, diffusivity)
             ? Topic::none
             : static_cast<Topic>(std::ranges::find_if(patterns, matches) - patterns.begin());
}

/// That of `dx` or `xmin`. Empty for a name that is for all axes.
std::optional<int> axis_of(const std::string &name)
{
  static const std::regex pattern("(?:d|delta)?([xyz]).*");
  const std::string key = folded(name);
  std::smatch match;
  return std::regex_match(key, match, pattern) ? std::optional(match.str(1)[0] - 'x') : std::nullopt;
}

/// Whether a spacing is the one wanted. If its name gives a unit, the domain may have another.
bool is_spacing(const std::string &name, double given, double wanted)
{
  const double decades = std::log10(given / wanted);
  return std::abs(folded(name).ends_with('m') ? std::remainder(decades, 1.0) : decades) < same_point / 2;
}

/// Whether one of an attribute's numbers agrees with an axis, which may have to take nodes for that.
bool reconcile(const std::string &name, const std::vector<double> &numbers, SampleAxis &along,
               const Grid &grid)
{
  const int a = along.axis;
  const double cell = grid.length(a) / along.size;
  const auto has_spacing = [&](double wanted) {
    return std::ranges::any_of(numbers, [&](double given) { return is_spacing(name, given, wanted); });
  };
  if (topic_of(name) != Topic::spacing)
    return std::ranges::any_of(numbers, [&](double given) {
      const double depth = std::min(given - grid.lower[a], grid.upper[a] - given) / cell;
      return std::min(std::abs(depth), std::abs(depth - 0.5)) < same_point;
    });
  if (along.size == 1 || has_spacing(cell))
    return true;
  if (!has_spacing(grid.length(a) / (along.size - 1)))
    return false;
  along.positions.resize(along.size);
  for (Index k = 0; k < along.size; ++k)
    along.positions[k] = std::lerp(grid.lower[a], grid.upper[a], 1.0 * k / (along.size - 1));
  return true;
}
} // namespace

void follow_placing_attributes(const ArrayFile &file, const StoredArray &array, std::vector<SampleAxis> &axes,
                               const Grid &grid)
{
  std::multimap attributes(array.numbers.begin(), array.numbers.end());
  for (const StoredArray &group : file.groups)
    if (array.path.starts_with(group.path))
      attributes.insert(group.numbers.begin(), group.numbers.end());
  const bool has_spacing =
      std::ranges::any_of(attributes, [](const auto &one) { return topic_of(one.first) == Topic::spacing; });

  for (const auto &[name, numbers] : attributes)
  {
    const Topic topic = topic_of(name);
    const bool is_list = axis_of(name) && name.size() == 1 && numbers.values.size() > 1;
    bool agrees = topic != Topic::layout && !is_list;
    for (SampleAxis &along : axes)
      if (axis_of(name).value_or(along.axis) == along.axis &&
          (topic == Topic::spacing || topic == Topic::corner || (topic == Topic::start && has_spacing)))
        agrees = agrees && reconcile(name, numbers.values, along, grid);
    if (!agrees)
      refuse_as_unused("the attribute " + excerpt(name), array);
  }
  // A text named origin tells who made the data.
  for (const auto &[name, text] : array.texts)
    if (topic_of(name) <= Topic::corner && folded(name) != "origin")
      refuse_as_unused("the attribute " + excerpt(name), array);
}
} // namespace relaxrd::internal
