// Which of an array's dimensions runs along which axis, and with what coordinates.
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/readers.h>
#include <relaxrd/internal/text/spelling.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <regex>
#include <set>

namespace relaxrd::internal
{
namespace
{
/// What a dimension stands for. The first three are in the order of the axes.
enum Role
{
  across,
  along,
  vertical,
  time,
  unknown
};

Role role_by_name(std::string_view name)
{
  // As folded() leaves them.
  static const std::array<std::regex, 4> patterns{
      std::regex("(n|grid|projection|dim)?x(c|t|h|dim|axis|coord.*|cent.*)?|(r|nav|grid)?lon(gitude)?s?|east("
                 "ing)?s?|westeast|cols?|columns?|r|radius"),
      std::regex("(n|grid|projection|dim)?y(c|t|h|dim|axis|coord.*|cent.*)?|(r|nav|grid)?lat(itude)?s?|north("
                 "ing)?s?|southnorth|rows?"),
      std::regex("(n|grid|dim)?z(c|t|h|dim|axis|coord.*|cent.*)?|depths?|heights?|altitude|elevation|lev(el)?"
                 "s?|layers?|bottomtop"),
      std::regex("t|(valid)?times?(counter)?")};
  constexpr std::size_t longest = 64;
  const std::string word = folded(name.substr(0, longest));
  return static_cast<Role>(
      std::ranges::find_if(patterns, [&](const std::regex &one) { return std::regex_match(word, one); }) -
      patterns.begin());
}

/// By the CF conventions, and failing those by its name.
Role role_of(const StoredArray &coordinates)
{
  const std::string units = folded(coordinates.text("units"));
  const bool is_angle = units.starts_with("degree");
  for (const Role role :
       {role_by_name(coordinates.text("axis")), role_by_name(coordinates.text("standard_name")),
        is_angle && (units.ends_with("east") || units == "degreese") ? across : unknown,
        is_angle && (units.ends_with("north") || units == "degreesn") ? along : unknown,
        units.find("since") != std::string::npos ? time : unknown,
        coordinates.texts.contains("positive") ? vertical : unknown})
    if (role != unknown)
      return role;
  return role_by_name(leaf(coordinates.path));
}

/// A dimension that is longer than 1.
struct Direction
{
  std::size_t place; ///< Among the array's dimensions.
  std::string name;
  Index size;
  Role role;
  std::vector<double> positions = {};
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

void check_order(const std::vector<double> &at, const std::string &name)
{
  const bool descending = at.back() < at.front();
  for (std::size_t i = 1; i < at.size(); ++i)
    if (descending ? at[i] >= at[i - 1] : at[i] <= at[i - 1])
      refuse("the coordinates {} repeat or turn back at [{}].", excerpt(name), i);
}

class AxisFinder
{
public:
  AxisFinder(const ArrayFile &file, const StoredArray &array, const Grid &grid)
    : file(file), array(array), grid(grid)
  {
    for (const std::size_t k : array.long_dimensions())
    {
      const StoredArray::Dimension &dimension = array.dimensions[k];
      directions.push_back({k, dimension.name, dimension.size, role_by_name(dimension.name)});
    }
  }

  std::vector<SampleAxis> axes()
  {
    double total = 1;
    for (const Direction &direction : directions)
      check_limits(grid, direction.size, total *= direction.size);
    for (Direction &direction : directions)
      if (const StoredArray *list = coordinates_of(file, array, direction.place))
        take_list(*list, direction);
    check_count();
    for (const StoredArray *mesh : meshes())
      take_mesh(*mesh);
    const bool is_labelled = std::ranges::any_of(
        directions, [](const Direction &one) { return one.role != unknown || !one.positions.empty(); });
    return is_labelled ? by_labels() : by_order();
  }

private:
  void take_list(const StoredArray &list, Direction &direction) const
  {
    direction.positions = read_coordinates(file, list, grid);
    if (std::ssize(direction.positions) != direction.size)
      refuse("the dataset's {} values do not match the {} coordinates {}.", describe_shape(array),
             direction.positions.size(), excerpt(list.path));
    if (const Role role = role_of(list); role != unknown)
      direction.role = role;
  }

  void check_count() const
  {
    std::vector<std::string> names;
    for (const Direction &direction : directions)
    {
      if (direction.role == time)
        refuse("the dataset {} holds {} times along {}. Save the one that is wanted on its own.",
               excerpt(array.path), direction.size, excerpt(direction.name));
      if (!direction.name.empty())
        names.push_back(direction.name);
    }
    if (std::ssize(directions) > grid.dim)
      refuse("the data are an array of {} values{}{}, which does not suit a {}D grid.", describe_shape(array),
             names.empty() ? "" : " along ", excerpts(names), grid.dim);
  }

  const StoredArray *named_as_axis(int axis) const
  {
    const StoredArray *found = file.beside(array, axis_names[axis]);
    found = found ? found : file.beside(array, std::string(1, "XYZ"[axis]));
    return found == &array ? nullptr : found;
  }

  /// Coordinates that are given for each value, as meshgrid makes them. Lists have precedence.
  std::set<const StoredArray *> meshes() const
  {
    std::set<const StoredArray *> found;
    if (std::ranges::all_of(directions, [](const Direction &one) { return !one.positions.empty(); }))
      return found;
    for (int axis = 0; axis < grid.dim; ++axis)
      found.insert(named_as_axis(axis));
    for (const std::string cited = array.text("coordinates");
         const std::string_view name : split_list(cited, " "))
      found.insert(file.beside(array, name));
    std::erase_if(found, [](const StoredArray *one) { return !one || one->is_list(); });
    return found;
  }

  void take_mesh(const StoredArray &mesh)
  {
    std::vector<Index> shape = mesh.shape();
    std::erase(shape, 1);
    const bool is_alike = std::ranges::equal(shape, directions, {}, {}, &Direction::size);
    for (std::size_t k = 0; k < directions.size() && is_alike; ++k)
      if (std::vector<double> positions = along_one_direction(mesh, k); !positions.empty())
      {
        check_order(positions, mesh.path);
        directions[k].positions = std::move(positions);
        directions[k].role = role_of(mesh);
        return;
      }
    refuse("the coordinates {} are an array of {} values that do not run along one index of the data. "
           "Resample the data to a rectangular grid.",
           excerpt(mesh.path), describe_shape(mesh));
  }

  /// Empty if it varies along any other.
  std::vector<double> along_one_direction(const StoredArray &mesh, std::size_t k) const
  {
    Index stride = 1, total = 1;
    for (std::size_t other = 0; other < directions.size(); ++other)
    {
      stride *= other > k ? directions[other].size : 1;
      total *= directions[other].size;
    }
    const std::unique_ptr<SampleStream> stream = file.stream(mesh, false);
    std::vector<double> positions;
    for (Index i = 0; i < total; ++i)
    {
      double value = 0;
      stream->read({&value, 1});
      if (const Index j = i / stride % directions[k].size; j == std::ssize(positions))
        positions.push_back(value);
      else if (value != positions[j])
        return {};
    }
    return positions;
  }

  // The directions keep the order x, y, z, whichever of those they are: u(z, x) is a section. One of unknown
  // meaning is the first that no other is, from the fastest index on.
  std::vector<SampleAxis> by_labels()
  {
    const auto bare =
        std::ranges::find_if(directions, [](const Direction &one) { return one.positions.empty(); });
    if (bare != directions.end() &&
        std::ranges::any_of(directions, [](const Direction &one) { return !one.positions.empty(); }))
      refuse("the dimension {} of the dataset {} has no coordinates, though another has. Give them to all, "
             "or to none.",
             bare->name.empty() ? std::to_string(bare->place) : excerpt(bare->name), excerpt(array.path));
    std::ranges::reverse(directions);
    for (Direction &direction : directions)
      for (int role = across; direction.role == unknown; ++role)
        if (std::ranges::count(directions, role, &Direction::role) == 0)
          direction.role = static_cast<Role>(role);

    std::vector<int> served, idle; // Axes of the grid.
    for (int a = 0; a < grid.dim; ++a)
      (std::ssize(directions) == grid.dim || grid.cells[a] > 1 ? served : idle).push_back(a);
    if (served.size() != directions.size())
      refuse("the data are an array of {} values, which does not suit a {}D grid.", describe_shape(array),
             grid.dim);
    std::vector<SampleAxis> found;
    for (Direction &direction : directions)
    {
      const auto n_before = std::ranges::count_if(directions, [&](const Direction &other) {
        return std::pair(other.role, &other) < std::pair<Role, const Direction *>(direction.role, &direction);
      });
      found.push_back(make_axis(served[n_before], direction.size, std::move(direction.positions)));
    }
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
      if (const StoredArray *list = named_as_axis(a))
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

// A dimension's own come first, and then a list on the same dimension that is cited, or is plainly an axis.
const StoredArray *coordinates_of(const ArrayFile &file, const StoredArray &array, std::size_t place)
{
  const StoredArray::Dimension &dimension = array.dimensions[place];
  if (const StoredArray *scale = dimension.scale.empty() ? nullptr : file.find(dimension.scale))
    return scale == &array ? nullptr : scale;
  if (dimension.name.empty() ||
      std::ranges::count(array.dimensions, dimension.name, &StoredArray::Dimension::name) > 1)
    return nullptr;
  const std::string cited = ' ' + array.text("coordinates") + ' ';
  for (const StoredArray &list : file.arrays)
  {
    const std::string name(leaf(list.path));
    const bool is_on_it = list.dimensions.size() == 1 && list.dimensions[0].name == dimension.name;
    if (&list != &array && list.is_list() &&
        (name == dimension.name ||
         (is_on_it && (cited.find(' ' + name + ' ') != std::string::npos || role_of(list) != unknown))) &&
        file.beside(array, name) == &list)
      return &list;
  }
  return nullptr;
}

std::vector<double> read_coordinates(const ArrayFile &file, const StoredArray &list, const Grid &grid)
{
  if (!list.is_list())
    refuse("the coordinates {} must be a list, not an array of {} values.", excerpt(list.path),
           describe_shape(list));
  const Index size = std::ranges::max(list.shape());
  check_limits(grid, size, size);
  std::vector<double> positions(size);
  file.stream(list, false)->read(positions);
  check_order(positions, list.path);
  return positions;
}

Samples read_array(const ArrayFile &file, const Wanted &wanted, const Grid &grid)
{
  const StoredArray &array = file.choose(wanted);
  if (std::ranges::count(array.shape(), 0) > 0)
    refuse("the dataset {} is empty.", excerpt(array.path));
  std::vector<SampleAxis> axes = AxisFinder(file, array, grid).axes();
  return {std::move(axes), file.stream(array, true)};
}
} // namespace relaxrd::internal
