#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/neighbours.h>
#include <relaxrd/internal/text/spelling.h>

#include <algorithm>
#include <tuple>

namespace relaxrd::internal
{
namespace
{
using enum Neighbour::Claim;

constexpr std::array<std::string_view, 3> capitals{"X", "Y", "Z"};

/// As ndgrid's results are often named.
constexpr std::array<std::string_view, 3> numbered{"x1", "x2", "x3"};

/// The steps down and up on the shortest way from a group that holds `array` to the one that holds `path`.
std::pair<std::size_t, std::size_t> way_to(const std::string &path, const StoredArray &array)
{
  const auto from = [&](const std::string &own) -> std::pair<std::size_t, std::size_t> {
    const auto [here, there] = std::ranges::mismatch(own, path);
    return {std::count(there, path.end(), '/'), std::count(here, own.end(), '/')};
  };
  auto way = from(array.path);
  for (const std::string &alias : array.aliases)
    way = std::min(way, from(alias));
  return way;
}

auto rank_of(const Neighbour &one)
{
  return std::tuple(one.claim, one.descent, one.ascent);
}

Index length_of(const Neighbour &one)
{
  return std::ranges::max(one.array->shape());
}

/// X and Y are as often species.
bool is_species_pair(const StoredArray &array)
{
  return leaf(array.path) == capitals[0] || leaf(array.path) == capitals[1];
}

} // namespace

void refuse_as_unused(const std::string &names, const StoredArray &array)
{
  refuse(
      "{} may place the dataset {}, but not in a way that is understood. Put a list for each axis beside it, "
      "named x, y or z, with an entry for each value.",
      names, excerpt(array.path));
}

Neighbours::Neighbours(const ArrayFile &file, const StoredArray &array, int dim)
  : file(file), array(array), dim(dim),
    are_capitals_axes(!is_species_pair(array) &&
                      std::ranges::all_of(std::span(capitals).first(dim), [&](auto name) {
                        const StoredArray *const one = file.beside(array, name);
                        return one && one != &array;
                      }))
{
  std::vector<const StoredArray *> cited;
  for (const std::string &name : array.citations())
    cited.push_back(file.resolve(array, name));
  for (const StoredArray &other : file.arrays)
    if (&other != &array)
    {
      add(other, other.path, cited);
      for (const std::string &alias : other.aliases)
        add(other, alias, cited);
    }
  std::ranges::stable_sort(found, {}, rank_of);

  for (const Neighbour &one : found)
    if (std::ssize(lists) < dim && !list_meaning(one.meaning) && serves_as_list(one))
      lists.push_back(one);
  std::ranges::sort(lists, {}, &Neighbour::meaning);
}

void Neighbours::add(const StoredArray &other, const std::string &path,
                     const std::vector<const StoredArray *> &cited)
{
  const std::string_view name = leaf(path);
  const auto [descent, ascent] = way_to(path, array);
  const auto small = std::ranges::find(axis_names, name) - axis_names.begin(),
             large = std::ranges::find(capitals, name) - capitals.begin();
  const bool is_beside = descent == 0 && ascent == 0;
  Neighbour one{&other, meaning_of(other), none, descent, ascent};
  if (small < dim || one.meaning == Meaning::unknown)
    one.meaning = meaning_of_name(name);
  if (is_beside && small < dim)
    one.claim = axis;
  else if (is_beside && large < dim && are_capitals_axes)
    one = {&other, static_cast<Meaning>(large), capital, 0, 0};
  else if (std::ranges::count(cited, &other) > 0)
    one.claim = Neighbour::Claim::cited;
  else if (const auto k = std::ranges::find(numbered, folded(name)) - numbered.begin(); dim > 1 && k < dim)
    one = {&other, static_cast<Meaning>(k), possible, descent, ascent};
  else if (is_spatial(one.meaning) && !(large < std::ssize(capitals) && is_species_pair(array)))
    one.claim =
        small < dim || is_plainly_horizontal(other) || other.texts.contains("axis") ? named : possible;
  if (one.claim <= capital || !other.long_dimensions().empty())
    found.push_back(one);
}

bool Neighbours::has_a_dimension_of(Index size) const
{
  return size > 1 && std::ranges::count(array.shape(), size) > 0;
}

bool Neighbours::serves_as_list(const Neighbour &one) const
{
  if (one.claim == none || !is_spatial(one.meaning) || !one.array->is_list())
    return one.claim == axis; // Unless it serves as a mesh, it is then refused.
  return one.claim <= capital ||
         (has_a_dimension_of(length_of(one)) && (one.claim != possible || is_ordered(file, *one.array)));
}

const Neighbour *Neighbours::list_meaning(Meaning meaning) const
{
  const auto one = std::ranges::find(lists, meaning, &Neighbour::meaning);
  return one == lists.end() ? nullptr : &*one;
}

const Neighbour *Neighbours::list_along(int a) const
{
  return std::ssize(lists) == dim ? &lists[a] : list_meaning(static_cast<Meaning>(a));
}

bool Neighbours::lists_every_axis() const
{
  return std::ssize(lists) == dim &&
         std::ranges::all_of(lists, [](const Neighbour &one) { return one.array->is_list(); });
}

const StoredArray &Neighbours::uncontested(const Neighbour &list) const
{
  for (const Neighbour &one : found)
    if (list.claim > capital && one.array != list.array && one.meaning == list.meaning &&
        rank_of(one) == rank_of(list) && serves_as_list(one))
      refuse(
          "both {} and {} may be the coordinates of the dataset {}. Put those that are beside it, named x, y "
          "and z.",
          excerpt(list.array->path), excerpt(one.array->path), excerpt(array.path));
  return *list.array;
}

void Neighbours::refuse_unused() const
{
  for (const Neighbour &one : found)
  {
    const Index length = length_of(one);
    const bool may_be_staggered = has_a_dimension_of(length - 1) || has_a_dimension_of(length + 1);
    if (one.claim == cited ||
        (one.array->is_list() && one.claim == named && (has_a_dimension_of(length) || may_be_staggered)) ||
        (dim > 1 && one.claim == possible && serves_as_list(one)))
      refuse_as_unused(excerpt(one.array->path), array);
  }
  for (const std::string &name : array.citations())
    if (!file.resolve(array, name) && meaning_of_name(leaf(name)) != Meaning::time &&
        std::ranges::none_of(file.unusable,
                             [&](const Unusable &other) { return leaf(other.path) == leaf(name); }))
      refuse(
          "the dataset {} cites the coordinates {}, which the file lacks. Add them, or delete the attribute.",
          excerpt(array.path), excerpt(name));
  for (const Unusable &other : file.unusable)
    if (other.may_be_data && way_to(other.path, array).first == 0 &&
        is_spatial(meaning_of_name(leaf(other.path))))
      refuse("the coordinates {} are no array of real numbers, but {}.", excerpt(other.path), other.kind);
  refuse_nameless_lists();
  refuse_nameless_meshes();
}

/// An ordered list for each dimension is no chance. Beside a list, though, one may be another species.
void Neighbours::refuse_nameless_lists() const
{
  std::vector<std::string> paths;
  for (const std::size_t k : array.long_dimensions())
  {
    const auto list = std::ranges::find_if(found, [&](const Neighbour &one) {
      const Index surplus = length_of(one) - array.dimensions[k].size;
      return one.descent == 0 && one.array->is_list() && (surplus == 0 || surplus == 1) &&
             std::ranges::count(paths, one.array->path) == 0 && is_ordered(file, *one.array);
    });
    if (list == found.end())
      return;
    paths.push_back(list->array->path);
  }
  if (paths.size() > 1)
    refuse_as_unused(excerpts(paths), array);
}

/// Nor is a mesh along each. They may also be stacked in one array.
void Neighbours::refuse_nameless_meshes() const
{
  constexpr std::array<std::string_view, 7> stacks{"coords", "coordinates", "grid", "mesh",
                                                   "points", "xy",          "xyz"};
  const std::size_t n_directions = array.long_dimensions().size();
  std::map<std::size_t, std::string> meshes;
  for (const Neighbour &one : found)
    if (const StoredArray &other = *one.array; other.long_dimensions().size() == n_directions + 1 &&
                                               std::ranges::count(stacks, folded(leaf(other.path))) > 0)
      refuse_as_unused(excerpt(other.path), array);
    else if (n_directions > 1 && one.descent == 0 && other.shape() == array.shape())
      if (const Mesh mesh(file, other); !mesh.positions.empty())
        meshes.emplace(mesh.place, other.path);
  if (n_directions > 1 && meshes.size() == n_directions)
    refuse_as_unused(excerpts({meshes.begin()->second, meshes.rbegin()->second}), array);
}
} // namespace relaxrd::internal
