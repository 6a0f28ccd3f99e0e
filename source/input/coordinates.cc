#include <relaxrd/internal/input/coordinates.h>
#include <relaxrd/internal/text/spelling.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <regex>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// Where a list first repeats or turns back; its size if it never does.
std::size_t first_disorder(const std::vector<double> &at)
{
  const bool descending = at.back() < at.front();
  std::size_t i = 1;
  while (i < at.size() && (descending ? at[i] < at[i - 1] : at[i] > at[i - 1]))
    ++i;
  return i;
}

/// How surely a list on a dimension gives its coordinates; 0 if it is only more data, as a temperature T or
/// an elevation may be.
int claim_of(const ArrayFile &file, const StoredArray &list, const StoredArray &array)
{
  if (std::ranges::any_of(array.citations(), [&](const std::string &name) {
        return leaf(name) == leaf(list.path) && file.resolve(array, name) == &list;
      }))
    return 3;
  const std::string_view name = leaf(list.path);
  const int claim = name == "x" || name == "y" || name == "z" || list.texts.contains("axis") ? 2
                    : is_plainly_horizontal(list)                                            ? 1
                                                                                             : 0;
  return claim > 0 && file.resolve(array, name) == &list ? claim : 0;
}

bool cites_a_place_along(const ArrayFile &file, const StoredArray &array,
                         const StoredArray::Dimension &dimension)
{
  return std::ranges::any_of(array.citations(), [&](const std::string &name) {
    const StoredArray *const cited = file.resolve(array, name);
    return cited && is_spatial(meaning_of(*cited)) &&
           std::ranges::count(cited->dimensions, dimension.name, &StoredArray::Dimension::name) > 0;
  });
}

std::vector<double> values_of(const ArrayFile &file, const StoredArray &list, bool may_have_holes,
                              const Grid &grid = {})
{
  const Index size = std::ranges::max(list.shape());
  check_limits(grid, size, size);
  std::vector<double> values(size);
  file.stream(list, may_have_holes)->read(values);
  return values;
}

/// Whether a list is a mere index, from 0 or 1.
bool only_counts(const ArrayFile &file, const StoredArray &list)
{
  if (!list.is_list() || meaning_of(list) != Meaning::unknown)
    return false;
  const std::vector<double> values = values_of(file, list, true);
  return (values[0] == 0 || values[0] == 1) &&
         std::ranges::adjacent_find(values, [](double a, double b) { return b != a + 1; }) == values.end();
}
} // namespace

Meaning meaning_of_name(std::string_view name)
{
  if (name.empty())
    return Meaning::unknown;
  // As folded() leaves them.
  static const std::string ending =
      "(c|t|h|s|g|v|i|q|k?m|dim|axis|coord.*|cent.*|grid|mesh|pos.*|val.*|vec.*|edges?|nodes?)?";
  static const std::array<std::regex, 4> patterns{
      std::regex("(n|grid|projection|dim|geo|x|coords?)?x" + ending +
                 "|xi?rho|(r|x|nav|grid)?lon(g|gitude|rho)?s?|"
                 "east(ing)?s?|westeast.*|cols?|columns?|r|radius"),
      std::regex("(n|grid|projection|dim|geo|y|coords?)?y" + ending +
                 "|(y|eta)rho|(r|x|nav|grid)?lat(itude|rho)?s?|"
                 "north(ing)?s?|southnorth.*|rows?"),
      std::regex("(n|grid|dim|geo|z|coords?)?z" + ending +
                 "|depths?|heights?|altitude|elevation|p?lev(el)?s?|"
                 "layers?|bottomtop.*|(air)?pressure|sigma|srho"),
      std::regex("t|(valid|ocean)?times?(counter)?")};
  constexpr std::size_t longest = 64;
  const std::string word = folded(name.substr(0, longest));
  const auto matches = [&](const std::regex &pattern) { return std::regex_match(word, pattern); };
  return static_cast<Meaning>(std::ranges::find_if(patterns, matches) - patterns.begin());
}

Meaning meaning_of(const StoredArray &coordinates)
{
  using enum Meaning;
  const std::string units = folded(coordinates.text("units"));
  static const std::regex eastward("deg(rees?)?e(ast)?"), northward("deg(rees?)?n(orth)?");
  for (const Meaning meaning :
       {meaning_of_name(coordinates.text("axis")), meaning_of_name(coordinates.text("standard_name")),
        meaning_of_name(coordinates.text("cartesian_axis")),
        meaning_of_name(coordinates.text("_CoordinateAxisType")),
        std::regex_match(units, eastward) ? across : unknown,
        std::regex_match(units, northward) ? along : unknown,
        units.find("since") != std::string::npos ? time : unknown,
        coordinates.texts.contains("positive") || units == "pa" || units == "hpa" || units.ends_with("bar")
            ? vertical
            : unknown,
        meaning_of_name(leaf(coordinates.path))})
    if (meaning != unknown)
      return meaning;
  return meaning_of_name(coordinates.text("long_name"));
}

bool is_plainly_horizontal(const StoredArray &array)
{
  return leaf(array.path).size() > 1 && meaning_of(array) <= Meaning::along;
}

bool is_ordered(const ArrayFile &file, const StoredArray &list)
{
  const std::vector<double> values = values_of(file, list, true);
  return first_disorder(values) == values.size();
}

const StoredArray *coordinates_of(const ArrayFile &file, const StoredArray &array, std::size_t place,
                                  Meaning preferred)
{
  const StoredArray::Dimension &dimension = array.dimensions[place];
  const StoredArray *const scale = dimension.scale.empty() ? nullptr : file.find(dimension.scale);
  if (scale &&
      !(is_spatial(preferred) && cites_a_place_along(file, array, dimension) && only_counts(file, *scale)))
    return scale == &array ? nullptr : scale;
  if (dimension.name.empty() ||
      std::ranges::count(array.dimensions, dimension.name, &StoredArray::Dimension::name) > 1)
    return nullptr;
  if (const StoredArray *namesake = file.resolve(array, dimension.name);
      namesake && namesake != &array && namesake != scale && namesake->is_list())
    return namesake;

  const StoredArray *best = nullptr;
  std::pair<int, bool> best_claim{0, true};
  for (const StoredArray &list : file.arrays)
    if (&list != &array && list.dimensions.size() == 1 && list.dimensions[0].name == dimension.name)
      if (const std::pair claim{claim_of(file, list, array), meaning_of(list) == preferred};
          claim > best_claim)
      {
        best = &list;
        best_claim = claim;
      }
  return best;
}

std::vector<double> read_coordinates(const ArrayFile &file, const StoredArray &list, const Grid &grid)
{
  if (!list.is_list())
    refuse("the coordinates {} must be a list, not an array of {} values.", excerpt(list.path),
           fmt::join(list.shape(), " x "));
  std::vector<double> positions = values_of(file, list, false, grid);
  if (const std::size_t i = first_disorder(positions); i < positions.size())
    refuse("the coordinates {} repeat or turn back at [{}].", excerpt(list.path), i);
  return positions;
}

Mesh::Mesh(const ArrayFile &file, const StoredArray &array)
{
  Index total = 1;
  for (const Index size : array.shape())
    total *= size;
  Index stride = total;
  for (const std::size_t k : array.long_dimensions())
  {
    const Index size = array.dimensions[k].size;
    stride /= size;
    const std::unique_ptr<SampleStream> stream = file.stream(array, true);
    std::vector<double> along, before(stride); // The first line, and the last value of each.
    bool fits = true, runs_one_way = true;
    for (Index i = 0; i < total && (fits || runs_one_way); ++i)
    {
      double value = 0;
      stream->read({&value, 1});
      const Index j = i / stride % size;
      if (j == std::ssize(along))
        along.push_back(value);
      fits = fits && value == along[j];
      is_constant = is_constant && value == along[0];
      if (const double last = std::exchange(before[i % stride], value); j > 0)
        runs_one_way = runs_one_way && (along[1] < along[0] ? value < last : value > last);
    }
    is_curved = is_curved || (runs_one_way && !fits);
    if (runs_one_way && fits)
    {
      place = k;
      positions = std::move(along);
      return;
    }
  }
}
} // namespace relaxrd::internal
