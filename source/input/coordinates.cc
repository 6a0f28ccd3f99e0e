#include <relaxrd/internal/input/coordinates.h>
#include <relaxrd/internal/text/spelling.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <regex>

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
int claim_of(const StoredArray &list, const StoredArray &array)
{
  const std::string name(leaf(list.path));
  if ((' ' + array.text("coordinates") + ' ').find(' ' + name + ' ') != std::string::npos)
    return 3;
  if (name == "x" || name == "y" || name == "z" || list.texts.contains("axis"))
    return 2;
  return name.size() > 1 && meaning_of(list) <= Meaning::along ? 1 : 0;
}
} // namespace

Meaning meaning_of_name(std::string_view name)
{
  // As folded() leaves them.
  static const std::array<std::regex, 4> patterns{
      std::regex("(n|grid|projection|dim)?x(c|t|h|i?rho|dim|axis|coord.*|cent.*)?|(r|x|nav|grid)?lon(g|"
                 "gitude|rho)?s?|"
                 "east(ing)?s?|westeast.*|cols?|columns?|r|radius"),
      std::regex(
          "(n|grid|projection|dim)?y(c|t|h|rho|dim|axis|coord.*|cent.*)?|(r|x|nav|grid)?lat(itude|rho)?s?|"
          "north(ing)?s?|southnorth.*|etarho|rows?"),
      std::regex(
          "(n|grid|dim)?z(c|t|h|dim|axis|coord.*|cent.*)?|depths?|heights?|altitude|elevation|p?lev(el)?s?|"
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
  const bool is_angle = units.starts_with("degree");
  for (const Meaning meaning :
       {meaning_of_name(coordinates.text("axis")), meaning_of_name(coordinates.text("standard_name")),
        is_angle && (units.ends_with("east") || units == "degreese") ? across : unknown,
        is_angle && (units.ends_with("north") || units == "degreesn") ? along : unknown,
        units.find("since") != std::string::npos ? time : unknown,
        coordinates.texts.contains("positive") || units == "pa" || units == "hpa" || units.ends_with("bar")
            ? vertical
            : unknown})
    if (meaning != unknown)
      return meaning;
  return meaning_of_name(leaf(coordinates.path));
}

const StoredArray *coordinates_of(const ArrayFile &file, const StoredArray &array, std::size_t place,
                                  Meaning preferred)
{
  const StoredArray::Dimension &dimension = array.dimensions[place];
  if (const StoredArray *scale = dimension.scale.empty() ? nullptr : file.find(dimension.scale))
    return scale == &array ? nullptr : scale;
  if (dimension.name.empty() ||
      std::ranges::count(array.dimensions, dimension.name, &StoredArray::Dimension::name) > 1)
    return nullptr;
  if (const StoredArray *namesake = file.beside(array, dimension.name);
      namesake && namesake != &array && namesake->is_list())
    return namesake;

  const StoredArray *best = nullptr;
  std::pair<int, bool> best_claim{0, true};
  for (const StoredArray &list : file.arrays)
    if (&list != &array && list.dimensions.size() == 1 && list.dimensions[0].name == dimension.name)
      if (const std::pair claim{claim_of(list, array), meaning_of(list) == preferred};
          claim > best_claim && file.beside(array, leaf(list.path)) == &list)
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
  const Index size = std::ranges::max(list.shape());
  check_limits(grid, size, size);
  std::vector<double> positions(size);
  file.stream(list, false)->read(positions);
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
    std::vector<double> along;
    bool fits = true;
    for (Index i = 0; i < total && fits; ++i)
    {
      double value = 0;
      stream->read({&value, 1});
      const Index j = i / stride % size;
      if (j == std::ssize(along))
        along.push_back(value);
      fits = value == along[j];
      is_constant = is_constant && value == along[0];
    }
    if (fits && first_disorder(along) == along.size())
    {
      place = k;
      positions = std::move(along);
      return;
    }
  }
}
} // namespace relaxrd::internal
