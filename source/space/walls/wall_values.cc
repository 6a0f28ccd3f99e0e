#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/subgrid/box_means.h>

namespace relaxrd::internal
{
namespace
{
/// A wall is looked at from this share of a cell within, so that a jump just on it does not count.
constexpr double least_depth = 1e-9;

/// The pieces of an edge only come near its shape. Where the way to their centres enters that is found to a
/// thousandth of it.
constexpr int n_halvings = 10;

double just_inside(BoxMeans &probe, const Shape *shape, const Place &on_wall, const Place &centre)
{
  const auto value_at = [&](double share) {
    Place place;
    std::ranges::transform(on_wall, centre, place.begin(),
                           [=](double a, double b) { return std::lerp(a, b, share); });
    char is_inside = 1;
    if (shape)
      shape->contains({&place, 1}, {&is_inside, 1});
    return is_inside ? probe.at(place) : std::nan("");
  };
  Interval way{least_depth, 1};
  if (const double value = value_at(way.lower); std::isfinite(value))
    return value;
  for (int k = 0; k < n_halvings; ++k)
    (std::isfinite(value_at(way.middle())) ? way.upper : way.lower) = way.middle();
  return value_at(way.upper);
}
} // namespace

WallValues::WallValues(const Discretization &space, const CellMeans &means, bool is_potential)
  : pieces(space.tiling.tiles().size())
{
  const Grid &grid = space.grid();
  const CellEdges edges(grid);
  const bool is_rough =
      std::ranges::any_of(means.function.maps, [](const auto &map) { return map.data->has_breaks(); });
  for (int face = 0; face < 2 * grid.dim; ++face)
  {
    const int axis = face / 2;
    const Index j = face % 2 ? grid.cells[axis] - 1 : 0;
    layers[face] = intersection(space.partition.owned(), grid.box().with(axis, j, j + 1));
    const PlaceFunction function =
        is_potential || !is_rough ? means.function.towards_wall(axis) : means.function;
    BoxMeans probe(function, std::min(layers[face].size(), BoxMeans::many_boxes));
    const double depth = std::max(least_depth * grid.spacing(axis), resolution(grid, axis));
    for_each_cell(layers[face], [&](const Cell &cell) {
      Extent box = edges.place_of(cell);
      box[axis] = Interval::point(face % 2 ? grid.upper[axis] - depth : grid.lower[axis] + depth);
      const bool is_fine =
          std::ranges::any_of(means.where, [&](const auto &cells) { return cells->contains(cell); });
      const double value = is_fine ? probe.mean(box) : probe.at(middle_of(box));
      faces[face].push_back(std::isfinite(value) ? value : std::nan(""));
    });
  }

  BoxMeans probe(means.function);
  for (const Tile &tile : space.tiling.tiles())
    if (const RimPatch *patch = space.rim.patch(tile))
      for (Index i = 0; i < 2 * std::ssize(patch->pieces); ++i)
      {
        Place on_wall{};
        for (int axis = 0; axis < grid.dim; ++axis)
          on_wall[axis] = patch->wall_places[axis][i];
        pieces[tile.number].push_back(just_inside(probe, space.subgrid.shape.get(), on_wall,
                                                  grid.centre(patch->cells[patch->pieces[i / 2].node])));
      }
}
} // namespace relaxrd::internal
