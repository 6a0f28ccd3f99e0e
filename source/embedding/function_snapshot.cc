#include <relaxrd/internal/embedding/function_snapshot.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// The fine cells share so many points for each cell of the grid, and at least so many in all.
constexpr double points_a_cell = 16, least_points = 1 << 18;
/// Along each axis of such a cell.
constexpr double least_steps = 4, most_steps = 128;

/// Of a cell. Each is looked at from within, and its boxes are then moved onto its faces.
constexpr double widest_gap = 1e-8;

/// Of the span of its corners, if that is more than round-off. The centre of a smooth cell is further from
/// the extreme ones.
constexpr double level_share = 0.01, round_off = 1e-9;

class Snapshot
{
public:
  Snapshot(int dim, Index n_steps) : dim(dim), n_steps(n_steps), cube(dim, false, {1, 1, 1}) {}

  /// False if the function has no value in it.
  bool add_smooth(const Sampled &function, const Extent &box, const Shape *shape)
  {
    const std::vector<Place> corners = corners_of(box);
    std::vector<double> at_corners(corners.size());
    function(corners, at_corners);
    const auto known = std::ranges::find_if(at_corners, [](double value) { return std::isfinite(value); });
    if (known == at_corners.end())
      return false;
    std::ranges::replace_if(
        at_corners, [](double value) { return !std::isfinite(value); }, double(*known));
    if (has_stray_corner(function, box, at_corners))
      add_fine(confined_to(shape, function), box);
    else
      add(corners, at_corners);
    return true;
  }

  /// In rows along x, which are parted where the function jumps on the lines through the centre.
  void add_fine(const Sampled &function, const Extent &box)
  {
    const std::array ends{ends_of_rows(function, box, 1), ends_of_rows(function, box, 2)};
    for (std::size_t j = 1; j < ends[0].size(); ++j)
      for (std::size_t k = 1; k < ends[1].size(); ++k)
      {
        Extent row{box[0], {ends[0][j - 1], ends[0][j]}, {ends[1][k - 1], ends[1][k]}};
        for (const UnstructuredData::Sample &step : scan_along(function, row, 0))
        {
          row[0] = {step.place[0] - step.weight / 2, step.place[0] + step.weight / 2};
          add(corners_of(row), std::vector(cube.points.size(), step.value));
        }
      }
  }

  std::shared_ptr<const MeshData> finish(const Grid &grid, const std::shared_ptr<const MeshData> &last)
  {
    for (Place &point : points)
      for (int axis = 0; axis < dim; ++axis)
        if (const double gap = std::remainder(point[axis] - grid.lower[axis], grid.spacing(axis));
            std::abs(gap) < widest_gap * grid.spacing(axis))
          point[axis] -= gap;
    const bool has_same_points = last && last->simplices()->points == points;
    if (has_same_points && last->point_values() == values)
      return last;
    return std::make_shared<const MeshData>(
        has_same_points ? last->simplices()
                        : std::make_shared<const Simplices>(grid, std::move(points), std::move(simplices)),
        std::move(values));
  }

private:
  /// Whether a feature reaches a corner, and leaves the centre and most others level.
  static bool has_stray_corner(const Sampled &function, const Extent &box,
                               const std::vector<double> &at_corners)
  {
    const Place centre = middle_of(box);
    double own = 0;
    function({&centre, 1}, {&own, 1});
    const auto [least, most] = std::ranges::minmax(at_corners);
    const auto is_level = [&, width = most - least](double value) {
      return std::abs(value - own) < level_share * width;
    };
    return most - least > round_off * std::abs(own) && (is_level(least) || is_level(most)) &&
           2 * std::ranges::count_if(at_corners, is_level) >= std::ssize(at_corners);
  }

  std::vector<UnstructuredData::Sample> scan_along(const Sampled &function, const Extent &box, int axis) const
  {
    Place from = middle_of(box), to = from;
    from[axis] = box[axis].lower;
    to[axis] = box[axis].upper;
    return scan(function, from, to, n_steps);
  }

  std::vector<double> ends_of_rows(const Sampled &function, const Extent &box, int axis) const
  {
    std::vector ends{box[axis].lower, box[axis].upper};
    if (axis >= dim)
      return ends;
    const std::vector steps = scan_along(function, box, axis);
    // A smooth function changes at every step anyway.
    for (std::size_t k = 1; k < steps.size(); ++k)
      ends.push_back(steps[k].place[axis] - steps[k].weight / 2);
    for (Index k = 1; k < n_steps && std::ssize(steps) < n_steps; ++k)
      ends.push_back(std::lerp(box[axis].lower, box[axis].upper, 1.0 * k / n_steps));
    std::ranges::sort(ends);
    ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
    return ends;
  }

  std::vector<Place> corners_of(const Extent &box) const
  {
    std::vector<Place> corners = cube.points;
    for (Place &corner : corners)
      for (int axis = 0; axis < dim; ++axis)
        corner[axis] = corner[axis] > 0 ? box[axis].upper : box[axis].lower;
    return corners;
  }

  void add(const std::vector<Place> &corners, const std::vector<double> &at_corners)
  {
    cube.add_to(simplices, std::ssize(points));
    points.insert(points.end(), corners.begin(), corners.end());
    values.insert(values.end(), at_corners.begin(), at_corners.end());
  }

  const int dim;
  const Index n_steps;
  const Subdivision cube;
  std::vector<Place> points;
  std::vector<double> values;
  std::vector<Subdivision::Corners> simplices;
};
} // namespace

std::shared_ptr<const MeshData> take_snapshot(const Sampled &function, const SearchedCells &cells,
                                              const std::set<Cell> &fine,
                                              const std::shared_ptr<const MeshData> &last)
{
  const Grid &grid = cells.grid;
  const double each = std::max(points_a_cell * grid.size(), least_points) / std::max<double>(fine.size(), 1);
  Snapshot snapshot(grid.dim,
                    static_cast<Index>(std::clamp(std::pow(each, 1.0 / grid.dim), least_steps, most_steps)));
  bool is_known = true;
  for_each_cell(cells.box, [&](const Cell &cell) {
    if (fine.contains(cell))
      snapshot.add_fine(confined_to(cells.shape_in(cell), function), cells.place_of(cell));
    else if (is_known && cells.is_near(cell))
      is_known =
          snapshot.add_smooth(function, cells.place_of(cell), cells.shape_in(cell)) || !cells.is_whole(cell);
  });
  return is_known ? snapshot.finish(grid, last) : nullptr;
}
} // namespace relaxrd::internal
