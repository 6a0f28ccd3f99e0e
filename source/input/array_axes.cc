// Which of an array's dimensions runs along which axis, and with what coordinates.
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/neighbours.h>
#include <relaxrd/internal/input/placing_attributes.h>
#include <relaxrd/internal/input/readers.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <optional>
#include <set>

namespace relaxrd::internal
{
namespace
{
constexpr Meaning unknown = Meaning::unknown;
using Claim = Neighbour::Claim;

/// A dimension that is longer than 1.
struct Direction
{
  std::size_t place; ///< Among the array's dimensions.
  std::string name;
  Index size;
  Meaning meaning;
  std::vector<double> positions = {};
  const StoredArray *source = nullptr; ///< Of the positions.
  bool is_guessed = false;             ///< The meaning is.

  bool is_bare() const { return positions.empty(); }
};

std::string describe_shape(const StoredArray &array)
{
  return fmt::format("{}", fmt::join(array.shape(), " x "));
}

SampleAxis make_axis(int axis, Index size, std::vector<double> positions)
{
  const bool descending = !positions.empty() && positions.back() < positions.front();
  return {axis, size, std::move(positions), descending};
}

class AxisFinder
{
public:
  AxisFinder(const ArrayFile &file, const StoredArray &array, const Grid &grid)
    : file(file), array(array), grid(grid)
  {
    double total = 1;
    for (const std::size_t k : array.long_dimensions())
    {
      const StoredArray::Dimension &dimension = array.dimensions[k];
      check_limits(grid, dimension.size, total *= dimension.size);
      directions.push_back({k, dimension.name, dimension.size, meaning_of_name(dimension.name)});
    }
  }

  std::vector<SampleAxis> axes()
  {
    for (Direction &direction : directions)
      if (const StoredArray *list = coordinates_of(file, array, direction.place, Meaning::across))
        take_list(*list, direction);
    check_count();
    if (has_bare() || std::ssize(directions) < grid.dim)
      neighbours.emplace(file, array, grid.dim);
    if (has_bare())
    {
      take_meshes();
      take_cited_lists();
      check_count();
    }
    const bool is_labelled = std::ranges::any_of(
        directions, [](const Direction &one) { return one.meaning != unknown || !one.is_bare(); });
    std::vector<SampleAxis> found = is_labelled ? by_labels() : by_order();
    if (std::ranges::all_of(found, [](const SampleAxis &along) { return along.positions.empty(); }))
    {
      neighbours->refuse_unused();
      follow_placing_attributes(file, array, found, grid);
    }
    return found;
  }

private:
  bool has_bare() const { return std::ranges::any_of(directions, &Direction::is_bare); }

  void take_list(const StoredArray &list, Direction &direction) const
  {
    direction.source = &list;
    direction.positions = read_coordinates(file, list, grid);
    if (std::ssize(direction.positions) != direction.size)
      refuse("the dataset's {} values do not match the {} coordinates {}.", describe_shape(array),
             direction.positions.size(), excerpt(list.path));
    if (const Meaning meaning = meaning_of(list); meaning != unknown)
      direction.meaning = meaning;
  }

  void check_count() const
  {
    std::vector<std::string> names;
    for (const Direction &direction : directions)
    {
      if (direction.meaning == Meaning::time)
        refuse("the dataset {} holds {} times along {}. Save the one that is wanted on its own.",
               excerpt(array.path), direction.size, excerpt(direction.name));
      if (!direction.name.empty())
        names.push_back(direction.name);
    }
    if (std::ssize(directions) > grid.dim)
      refuse("the data are an array of {} values{}{}, which does not suit a {}D grid.", describe_shape(array),
             names.empty() ? "" : " along ", excerpts(names), grid.dim);
  }

  /// The direction that a dimension of a mesh is; null if none. Without names they are matched from the last,
  /// as in broadcasting.
  Direction *direction_of(const StoredArray &mesh, std::size_t place)
  {
    const StoredArray::Dimension &dimension = mesh.dimensions[place];
    const auto later = [&](const StoredArray &whole, std::size_t k) {
      return std::count_if(whole.dimensions.begin() + k + 1, whole.dimensions.end(),
                           [&](const StoredArray::Dimension &one) { return one.size > 1 || mesh.is_list(); });
    };
    const auto found = std::ranges::find_if(directions, [&](const Direction &one) {
      return one.size == dimension.size &&
             (dimension.name.empty() || one.name.empty() ? later(mesh, place) == later(array, one.place)
                                                         : one.name == dimension.name);
    });
    return found == directions.end() ? nullptr : &*found;
  }

  bool fits(const StoredArray &mesh)
  {
    const std::vector<std::size_t> places = mesh.long_dimensions();
    return !places.empty() && places.size() <= directions.size() &&
           std::ranges::all_of(places, [&](std::size_t k) { return direction_of(mesh, k); });
  }

  /// Whether the shapes of the lists say where each belongs, as those of a sparse meshgrid or ndgrid do.
  bool are_lists_sparse()
  {
    std::set<const Direction *> places;
    for (int a = 0; a < grid.dim; ++a)
      if (const Neighbour *list = neighbours->list_along(a);
          list && list->array->is_list() && fits(*list->array))
        places.insert(direction_of(*list->array, list->array->long_dimensions()[0]));
    return grid.dim > 1 && places.size() == directions.size();
  }

  /// Of those that are not cited, only the first with each meaning. Angles come after lengths.
  std::vector<Neighbour> meshes()
  {
    std::vector<Neighbour> found;
    const bool are_sparse = are_lists_sparse();
    for (int a = 0; a < grid.dim; ++a)
      if (const Neighbour *list = neighbours->list_along(a); list && are_sparse && fits(*list->array))
        found.push_back({&neighbours->uncontested(*list), list->meaning, Claim::axis, 0, 0});
    const auto n_lists = std::ssize(found);
    for (const Neighbour &one : neighbours->all())
      if (one.claim != Claim::none && !one.array->is_list() && fits(*one.array) &&
          (one.claim <= Claim::cited || std::ranges::count(found, one.meaning, &Neighbour::meaning) == 0))
        found.push_back(one);
    // A whole mesh says more than the shape of a list.
    std::rotate(found.begin(), found.begin() + n_lists, found.end());
    std::ranges::stable_sort(found, {}, [](const Neighbour &one) {
      return std::pair(one.claim == Claim::possible, one.array->text("units").starts_with("degree"));
    });
    return found;
  }

  /// False if it seems to hold coordinates, but those run along no one index.
  bool take_mesh(const Neighbour &one)
  {
    Mesh mesh(file, *one.array);
    const bool has_lists = neighbours->lists_every_axis();
    if (mesh.positions.empty())
      return one.claim == Claim::axis || one.claim == Claim::cited
                 ? mesh.is_constant
                 : !mesh.is_curved || has_lists || one.claim == Claim::possible;
    Direction &direction = *direction_of(*one.array, mesh.place);
    if (!direction.is_bare())
      return true;
    direction.meaning = one.meaning != unknown ? one.meaning : direction.meaning;
    // Lists x and y keep their say against a mesh such as lon, which then tells only the order of the
    // indices.
    if (const Neighbour *list = neighbours->list_meaning(one.meaning);
        !has_lists || !list || list->claim >= one.claim)
      direction.positions = std::move(mesh.positions);
    return true;
  }

  void take_meshes()
  {
    const StoredArray *curved = nullptr;
    std::optional<std::vector<Direction>> certain;
    for (const Neighbour &one : meshes())
    {
      if (!has_bare() || (one.claim == Claim::possible && neighbours->lists_every_axis()))
        break;
      if (one.claim == Claim::possible && !certain)
        certain = directions;
      if (!take_mesh(one) && !curved)
        curved = one.array;
    }
    // Those that may be data count only if they complete the coordinates.
    if (certain && has_bare())
      directions = *certain;
    if (curved && has_bare())
      refuse(
          "the coordinates {} do not run along one index of the data. Resample those to a rectangular grid.",
          excerpt(curved->path));
  }

  /// Those whose lengths say where they belong.
  void take_cited_lists()
  {
    for (const Neighbour &one : neighbours->all())
      if (const Index size = std::ranges::max(one.array->shape());
          one.claim == Claim::cited && one.array->is_list() && !neighbours->lists_every_axis() &&
          std::ranges::count(directions, size, &Direction::size) == 1)
        if (Direction &direction = *std::ranges::find(directions, size, &Direction::size);
            direction.is_bare())
          take_list(*one.array, direction);
  }

  /// The list for a bare direction that runs along an axis of the grid; null if there is none.
  const Neighbour *list_for(const Direction &direction, int axis) const
  {
    const auto is_free = [&](const Neighbour *list) {
      return list && std::ranges::count(directions, list->array, &Direction::source) == 0;
    };
    const Neighbour *const alike = neighbours->list_meaning(direction.meaning), *const placed =
                                                                                    neighbours->list_along(
                                                                                        axis);
    if (is_free(alike))
      return alike;
    return is_free(placed) && (direction.is_guessed || placed->claim <= Claim::cited) ? placed : nullptr;
  }

  /// One of unknown meaning keeps the usual order, x fastest, as far as the others leave room for that. But
  /// where another is named y, x is the one that is left.
  void guess_meanings()
  {
    const bool has_y = std::ranges::count(directions, "y", &Direction::name) > 0;
    int least = 0;
    for (Direction &direction : directions)
    {
      direction.is_guessed = direction.meaning == unknown;
      for (int k = has_y ? 0 : least; direction.meaning == unknown; k = (k + 1) % 3)
        if (std::ranges::count(directions, static_cast<Meaning>(k), &Direction::meaning) == 0)
          direction.meaning = static_cast<Meaning>(k);
      least = (static_cast<int>(direction.meaning) + 1) % 3;
    }
  }

  // The directions keep the order x, y, z, whichever of those they are: u(z, x) is a section.
  std::vector<SampleAxis> by_labels()
  {
    std::ranges::reverse(directions);
    guess_meanings();
    std::vector<int> served, idle; // Axes of the grid.
    for (int a = 0; a < grid.dim; ++a)
      (std::ssize(directions) == grid.dim || grid.cells[a] > 1 ? served : idle).push_back(a);
    if (served.size() != directions.size())
      refuse("the data are an array of {} values, which does not suit a {}D grid.", describe_shape(array),
             grid.dim);

    std::vector<Direction *> sorted(directions.size());
    std::ranges::transform(directions, sorted.begin(), [](Direction &direction) { return &direction; });
    std::ranges::stable_sort(sorted, {}, &Direction::meaning);
    std::vector<SampleAxis> found(directions.size());
    for (std::size_t k = 0; k < sorted.size(); ++k)
    {
      if (const Neighbour *list = sorted[k]->is_bare() ? list_for(*sorted[k], served[k]) : nullptr)
        take_list(neighbours->uncontested(*list), *sorted[k]);
      found[sorted[k] - directions.data()] = make_axis(served[k], sorted[k]->size, sorted[k]->positions);
    }
    if (const auto bare = std::ranges::find_if(directions, &Direction::is_bare);
        bare != directions.end() && !std::ranges::all_of(directions, &Direction::is_bare))
      refuse("the dimension {} of the dataset {} has no coordinates, though another has. Give them to all, "
             "or to none.",
             bare->name.empty() ? std::to_string(bare->place) : excerpt(bare->name), excerpt(array.path));
    for (const int a : idle)
      found.push_back({a, 1});
    return found;
  }

  /// Lists of coordinates tell the order of the indices, if their lengths differ.
  std::vector<SampleAxis> by_order() const
  {
    std::vector<SampleAxis> lists;
    int lacking = -1;
    for (int a = 0; a < grid.dim; ++a)
      if (const Neighbour *list = neighbours->list_along(a))
      {
        std::vector<double> positions = read_coordinates(file, neighbours->uncontested(*list), grid);
        const Index size = std::ssize(positions);
        lists.push_back(make_axis(a, size, std::move(positions)));
      }
      else
        lacking = a;
    if (lists.empty())
      return without_coordinates();
    if (lacking >= 0)
      refuse("the file has no coordinates {}, though it has those of another axis. Give them for all, or for "
             "none.",
             axis_names[lacking]);

    // Each from the fastest index. MATLAB stores a matrix column by column, and its rows run along x.
    std::vector<std::vector<SampleAxis>> orders{lists, {lists.rbegin(), lists.rend()}};
    if (array.is_from_matlab() && grid.dim > 1)
    {
      orders.insert(orders.begin(), lists);
      std::swap(orders[0][0], orders[0][1]);
    }
    std::vector<Index> sizes;
    for (std::vector<SampleAxis> &order : orders)
    {
      sizes.clear();
      std::ranges::transform(order.rbegin(), order.rend(), std::back_inserter(sizes), &SampleAxis::size);
      std::vector<Index> long_sizes = sizes;
      std::erase(long_sizes, 1);
      if (std::ranges::equal(long_sizes, directions, {}, {}, &Direction::size))
        return std::move(order);
    }
    refuse("the dataset's {} values do not match its {} coordinates.", describe_shape(array),
           fmt::join(sizes.rbegin(), sizes.rend(), " x "));
  }

  // A matrix of MATLAB that has just the grid's cells the other way round was made with ndgrid.
  std::vector<SampleAxis> without_coordinates() const
  {
    std::vector<Index> shape = array.shape();
    if (!array.is_from_matlab() || grid.dim == 1 || shape.size() < 2 ||
        (grid.cells[0] != grid.cells[1] &&
         std::equal(shape.rbegin(), shape.rend(), grid.cells.begin(), grid.cells.begin() + grid.dim)))
      return axes_of_array(shape, grid);
    std::swap(shape.back(), shape[shape.size() - 2]);
    std::vector<SampleAxis> found = axes_of_array(shape, grid);
    std::swap(found[0], found[1]);
    return found;
  }

  const ArrayFile &file;
  const StoredArray &array;
  const Grid &grid;
  std::vector<Direction> directions;
  std::optional<Neighbours> neighbours; ///< Unless each axis has coordinates that are tied to it.
};
} // namespace

Samples read_array(const ArrayFile &file, const Wanted &wanted, const Grid &grid)
{
  const StoredArray &array = file.choose(wanted);
  if (std::ranges::count(array.shape(), 0) > 0)
    refuse("the dataset {} is empty.", excerpt(array.path));
  std::vector<SampleAxis> axes = AxisFinder(file, array, grid).axes();
  return {std::move(axes), file.stream(array, true), "dataset " + excerpt(array.path)};
}
} // namespace relaxrd::internal
