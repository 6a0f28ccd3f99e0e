// Which of an array's dimensions runs along which axis, and with what coordinates.
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/coordinates.h>
#include <relaxrd/internal/input/readers.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace relaxrd::internal
{
namespace
{
constexpr Meaning unknown = Meaning::unknown;

/// A dimension that is longer than 1.
struct Direction
{
  std::size_t place; ///< Among the array's dimensions.
  std::string name;
  Index size;
  Meaning meaning;
  std::vector<double> positions = {};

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
    take_meshes();
    const bool is_labelled = std::ranges::any_of(
        directions, [](const Direction &one) { return one.meaning != unknown || !one.is_bare(); });
    return is_labelled ? by_labels() : by_order();
  }

private:
  void take_list(const StoredArray &list, Direction &direction) const
  {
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

  const StoredArray *beside(std::string_view name) const
  {
    const StoredArray *const found = file.beside(array, name);
    return found == &array ? nullptr : found;
  }

  /// X and Y are as often species. They are coordinates only for an array that is neither, and only together.
  const StoredArray *capital(int axis) const
  {
    constexpr std::array<std::string_view, 3> names{"X", "Y", "Z"};
    const bool are_axes =
        leaf(array.path) != names[0] && leaf(array.path) != names[1] &&
        std::ranges::all_of(std::span(names).first(grid.dim), [&](auto name) { return beside(name); });
    return are_axes ? beside(names[axis]) : nullptr;
  }

  const StoredArray *list_of(int axis) const
  {
    const StoredArray *const found = beside(axis_names[axis]), *const other = capital(axis);
    return found ? found : other && other->is_list() ? other : nullptr;
  }

  /// The direction that a dimension of a mesh is; null if none.
  Direction *direction_of(const StoredArray &mesh, std::size_t place)
  {
    const StoredArray::Dimension &dimension = mesh.dimensions[place];
    const auto found = std::ranges::find_if(directions, [&](const Direction &one) {
      return one.size == dimension.size &&
             (dimension.name.empty() || one.name.empty()
                  ? mesh.dimensions.size() == array.dimensions.size() && one.place == place
                  : one.name == dimension.name);
    });
    return found == directions.end() ? nullptr : &*found;
  }

  /// Those named as the axes come first, and angles last. A list counts if its shape says where it belongs,
  /// as that of a sparse meshgrid does.
  std::vector<const StoredArray *> meshes() const
  {
    std::vector<const StoredArray *> found;
    const StoredArray *const x = beside("x"), *const y = beside("y");
    const bool are_sparse = x && y && !array.is_from_matlab() && x->long_dimensions() != y->long_dimensions();
    for (int axis = 0; axis < grid.dim; ++axis)
      for (const StoredArray *one : {beside(axis_names[axis]), capital(axis)})
        if (one && (!one->is_list() || are_sparse))
          found.push_back(one);
    for (const std::string cited = array.text("coordinates");
         const std::string_view name : split_list(cited, " "))
      if (const StoredArray *one = beside(name); one && !one->is_list())
        found.push_back(one);
    std::stable_partition(found.begin(), found.end(),
                          [](const StoredArray *one) { return !one->text("units").starts_with("degree"); });
    return found;
  }

  void take_meshes()
  {
    const StoredArray *curved = nullptr;
    for (const StoredArray *one : meshes())
    {
      if (std::ranges::none_of(directions, &Direction::is_bare))
        return;
      const std::vector<std::size_t> places = one->long_dimensions();
      if (!std::ranges::all_of(places, [&](std::size_t k) { return direction_of(*one, k); }) ||
          places.size() > directions.size())
        continue;
      Mesh mesh(file, *one);
      if (Direction *const direction = mesh.positions.empty() ? nullptr : direction_of(*one, mesh.place);
          direction && direction->is_bare())
      {
        direction->positions = std::move(mesh.positions);
        direction->meaning = meaning_of(*one) != unknown ? meaning_of(*one) : direction->meaning;
      }
      else if (!direction && !mesh.is_constant && !curved && one != capital(0) && one != capital(1) &&
               one != capital(2))
        curved = one;
    }
    if (curved && std::ranges::any_of(directions, &Direction::is_bare))
      refuse(
          "the coordinates {} do not run along one index of the data. Resample those to a rectangular grid.",
          excerpt(curved->path));
  }

  /// One of unknown meaning keeps the usual order, x fastest, as far as the others leave room for that. But
  /// where another is named y, x is the one that is left.
  void guess_meanings()
  {
    const bool has_y = std::ranges::count(directions, "y", &Direction::name) > 0;
    int least = 0;
    for (Direction &direction : directions)
    {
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
      if (const StoredArray *list = list_of(served[k]); list && sorted[k]->is_bare())
        take_list(*list, *sorted[k]);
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

  /// Lists x, y and z beside the array tell the order of its indices, if their lengths differ.
  std::vector<SampleAxis> by_order() const
  {
    std::vector<SampleAxis> lists;
    int lacking = -1;
    for (int a = 0; a < grid.dim; ++a)
      if (const StoredArray *list = list_of(a))
      {
        std::vector<double> positions = read_coordinates(file, *list, grid);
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
};
} // namespace

Samples read_array(const ArrayFile &file, const Wanted &wanted, const Grid &grid)
{
  const StoredArray &array = file.choose(wanted);
  if (std::ranges::count(array.shape(), 0) > 0)
    refuse("the dataset {} is empty.", excerpt(array.path));
  std::vector<SampleAxis> axes = AxisFinder(file, array, grid).axes();
  return {std::move(axes), file.stream(array, true)};
}
} // namespace relaxrd::internal
