#include <relaxrd/internal/expression/lookup_table.h>
#include <relaxrd/internal/region/tangents.h>
#include <relaxrd/internal/space/subgrid/box_means.h>
#include <relaxrd/internal/space/subgrid/fine_cells.h>
#include <relaxrd/internal/space/subgrid/law_means.h>

#include <cmath>
#include <numeric>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// A wall is taken for a layer of this share of a cell, so that a map has its values from within.
constexpr double wall_thickness = 1e-6;
/// The points across a piece of a region's edge, by the dimension. They find a patch's area to 1e-3 of a
/// piece.
constexpr std::array<Index, 4> points_across{0, 1, 1024, 32};
/// A piece of the edge is known by the box that holds its middle, among so many across a cell. The boxes are
/// shifted by the golden section, so that no middle lies between two.
constexpr double boxes_across = 16, box_shift = generic_share;
/// The points across a face among which the middle of a flow is sought, by the dimension.
constexpr std::array<Index, 4> points_across_port{0, 1, 256, 32};
/// A piece whose mean is within this share of the largest value of what its middle gives keeps that.
constexpr double negligible = 1e-3;

/// The number of the box that holds a coordinate, among `n` from `start` on.
Function box_number(int axis, double start, double width, Index n)
{
  const Function place = apply(
      Op::divide, {apply(Op::subtract, {Expression::variable(axis), Expression(start)}), Expression(width)});
  return apply(Op::min, {apply(Op::max, {apply(Op::floor, {place}), Expression(0.0)}), Expression(n - 1.0)});
}

Function plus_multiple(const Function &sum, double factor, const Function &term)
{
  return apply(Op::add, {sum, apply(Op::multiply, {term, Expression(factor)})});
}

Function looked_up(Model &model, const Function &argument, std::span<const LookupTable::Row> rows)
{
  const auto table = std::make_shared<const LookupTable>(rows);
  model.tables.push_back(table);
  return apply(Op::lookup, {argument, Expression(table->handle())});
}

/// A face of the box, as a grid of one thin layer.
struct Wall
{
  Wall(const Grid &whole, int face)
    : normal(face / 2), place(face % 2 ? whole.upper[normal] : whole.lower[normal]), grid(whole)
  {
    (face % 2 ? grid.lower : grid.upper)[normal] =
        place + (face % 2 ? -1 : 1) * wall_thickness * whole.spacing(normal);
    grid.cells[normal] = 1;
  }

  PlaceFunction restricted(const Expression &formula, const Subgrid &subgrid) const
  {
    return PlaceFunction(with_value(formula, normal, place), grid, subgrid).towards_wall(normal);
  }

  Extent place_of(const Cell &cell, const CellEdges &edges) const
  {
    Extent box = edges.place_of(cell);
    box[normal] = Interval::point(grid.centre(normal, 0));
    return box;
  }

  /// The formula that has a value for each cell of a frame.
  Function tabulated(Model &model, const Box &frame, const std::vector<double> &values) const
  {
    if (values.size() == 1)
      return Expression(values[0]);
    Function number;
    for (int axis = 0; axis < grid.dim; ++axis)
      if (frame.extent(axis) > 1)
        number = plus_multiple(number, frame.stride(axis),
                               box_number(axis, grid.lower[axis], grid.spacing(axis), grid.cells[axis]));
    std::vector<LookupTable::Row> rows;
    rows.reserve(values.size());
    for (const double value : values)
      rows.push_back({1.0 * rows.size(), value});
    return looked_up(model, number, rows);
  }

  int normal;
  double place;
  Grid grid;
};

/// A polynomial through the cells gives the value of a map on a wall only if that is smooth.
std::optional<Function> on_face(Model &model, const Expression &factor, int face, const CellEdges &edges,
                                const Subgrid &subgrid)
{
  const Wall wall(edges.grid(), face);
  const PlaceFunction function = wall.restricted(factor, subgrid);
  const Box frame = frame_of(function);
  FineCells cells(frame);
  if (std::ranges::any_of(function.maps, [](const PlaceFunction::Map &map) {
        return map.data->has_breaks() || map.data->is_finer() || map.data->is_staggered();
      }))
    cells.add_all();
  else if (frame.size() > 1)
    cells = FineCells(function, nullptr, nullptr);
  if (cells.empty())
    return {};

  BoxMeans means(function, cells.steep_cells());
  std::vector<double> values;
  for_each_cell(frame, [&](const Cell &cell) {
    values.push_back(cells.contains(cell) ? means.mean(wall.place_of(cell, edges))
                                          : means.at(wall.grid.centre(cell)));
  });
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))
    return {};
  return wall.tabulated(model, frame, values);
}

/// Among the points of a face at which a flow is at least half as fast as anywhere on it, the nearest to its
/// centroid.
Place middle_of_flow(BoxMeans &speeds, const Extent &face, const Wall &wall)
{
  const Index across = points_across_port[wall.grid.dim];
  Box lattice{{}, {1, 1, 1}};
  for (int axis = 0; axis < wall.grid.dim; ++axis)
    lattice.end[axis] = axis == wall.normal ? 1 : across;
  std::vector<Place> points;
  for_each_cell(lattice, [&](const Cell &number) {
    Place &point = points.emplace_back();
    for (int axis = 0; axis < 3; ++axis)
      point[axis] = std::lerp(face[axis].lower, face[axis].upper, (number[axis] + 0.5) / lattice.end[axis]);
  });
  std::vector<double> sizes(points.size());
  speeds.at(points, sizes);
  std::ranges::transform(sizes, sizes.begin(), [](double b) { return std::isfinite(b) ? std::abs(b) : 0; });
  const double fastest = std::ranges::max(sizes), total = std::accumulate(sizes.begin(), sizes.end(), 0.0);
  Place centroid{}, best = middle_of(face);
  for (std::size_t k = 0; k < points.size() && total > 0; ++k)
    for (int axis = 0; axis < 3; ++axis)
      centroid[axis] += sizes[k] / total * points[k][axis];
  double least = HUGE_VAL;
  for (std::size_t k = 0; k < points.size() && total > 0; ++k)
    if (const double distance =
            std::hypot(points[k][0] - centroid[0], points[k][1] - centroid[1], points[k][2] - centroid[2]);
        sizes[k] >= fastest / 2 && distance < least)
    {
      least = distance;
      best = points[k];
    }
  return best;
}

std::optional<Function> on_edge(Model &model, const Expression &factor, int wall, const Region &region,
                                const Subgrid &subgrid)
{
  const Grid &grid = region.grid();
  const PlaceFunction function(factor, grid, subgrid);
  if (grid.dim == 1 || (factor.slot() && function.maps.empty()))
    return {};
  Function number;
  double stride = 1;
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    const double width = grid.spacing(axis) / boxes_across, n = boxes_across * grid.cells[axis] + 1;
    number = plus_multiple(number, stride, box_number(axis, grid.lower[axis] - box_shift * width, width, n));
    stride *= n;
  }

  // For each piece that may need it: its mean, and the value at its middle.
  BoxMeans means(function);
  std::map<double, std::array<double, 2>> found;
  std::vector<Place> points;
  std::vector<double> values;
  double largest = 0;
  for (const ControlVolume &volume : region.cut_volumes())
    for (const Facet &facet : volume.facets)
    {
      const Place middle = middle_of(grid, volume, facet);
      Extent box{Interval::point(0), Interval::point(0), Interval::point(0)};
      for (int axis = 0; axis < grid.dim; ++axis)
        box[axis] = {middle[axis] - grid.spacing(axis), middle[axis] + grid.spacing(axis)};
      if (facet.wall != wall || !(function.has_fine_maps() || means.is_steep_anywhere(box)))
        continue;
      points = points_on(facet, middle, grid.dim, points_across[grid.dim]);
      values.resize(points.size());
      means.at(points, values);
      // A tangent may leave the region, and the formula's domain with it.
      std::erase_if(values, [](double value) { return !std::isfinite(value); });
      if (const double mean = std::accumulate(values.begin(), values.end(), 0.0) / values.size();
          std::isfinite(mean))
      {
        found[(*number.expression())(middle)] = {mean, means.at(middle)};
        largest = std::max(largest, std::abs(mean));
      }
    }
  if (!function.has_fine_maps())
    std::erase_if(found, [&](const auto &entry) {
      return std::abs(entry.second[0] - entry.second[1]) <= negligible * largest;
    });
  if (found.empty())
    return {};

  std::vector<LookupTable::Row> given, is_given;
  for (const auto &[key, pair] : found)
    for (const double row : {key - 1, key, key + 1})
      if ((given.empty() || row > given.back()[0]) && (row == key || !found.contains(row)))
      {
        given.push_back({row, row == key ? pair[0] : 0});
        is_given.push_back({row, row == key ? 1.0 : 0.0});
      }
  return apply(Op::select, {looked_up(model, number, is_given), looked_up(model, number, given), factor});
}
} // namespace

std::vector<Place> points_on(const Facet &facet, const Place &middle, int dim, Index across)
{
  const auto [first, second] = tangents(facet);
  const auto offset = [&](Index k) {
    return ((k + 0.5) / across - 0.5) * std::pow(facet.area, 1.0 / (dim - 1));
  };
  std::vector<Place> points;
  for (Index j = 0; j < (dim == 3 ? across : 1); ++j)
    for (Index i = 0; i < across; ++i)
    {
      Place &point = points.emplace_back(middle);
      for (int axis = 0; axis < dim; ++axis)
        point[axis] += offset(i) * first[axis] + (dim == 3 ? offset(j) * second[axis] : 0);
    }
  return points;
}

// On the edge, Dirichlet data are taken at points, from which their distances count.
bool takes_means(const ModelLaw &law, int wall)
{
  if (law.is_mixed())
    return law.other_kinds.size() == 1 && law.may_be(BoundaryKind::flux) && law.may_be(BoundaryKind::no_flux);
  return wall < first_edge_wall || law.kind != BoundaryKind::dirichlet;
}

void average_laws(Model &model, int s, const CellEdges &edges, const Region *region, const Subgrid &subgrid)
{
  ModelSpecies &species = model.species[s];
  for (int wall = 0; wall < species.n_walls(); ++wall)
  {
    const bool is_edge = wall >= first_edge_wall;
    ModelLaw &law = is_edge ? species.edge[wall - first_edge_wall] : species.boundary[wall];
    if (!model.uses_place(law.datum) || !takes_means(law, wall) || (!is_edge && wall >= 2 * edges.grid().dim))
      continue;
    const std::optional<Function> datum = subgrid.with_factors(law.datum, [&](const Expression &factor) {
      return is_edge ? on_edge(model, factor, wall, *region, subgrid)
                     : on_face(model, factor, wall, edges, subgrid);
    });
    if (datum)
      law = {law.is_mixed() ? BoundaryKind::flux : law.kind, *datum};
  }
}

void align_ports(Model &model, int s, int face, const Function &crossing, const CellEdges &edges,
                 const Subgrid &subgrid)
{
  ModelLaw &law = model.species[s].boundary[face];
  if (!law.is_mixed() || !law.choice.expression() || !law.datum.expression() || !crossing.expression())
    return;
  const Wall wall(edges.grid(), face);
  const PlaceFunction speed = wall.restricted(subgrid.of_place_alone(*crossing.expression()), subgrid);
  const Box frame = frame_of(speed);
  const FineCells cells = frame.size() > 1 ? FineCells(speed, nullptr, nullptr) : FineCells();
  if (cells.empty())
    return;

  BoxMeans speeds(speed);
  std::array<std::vector<double>, 3> places;
  for_each_cell(frame, [&](const Cell &cell) {
    const Place place = cells.contains(cell) ? middle_of_flow(speeds, wall.place_of(cell, edges), wall)
                                             : wall.grid.centre(cell);
    for (int axis = 0; axis < 3; ++axis)
      places[axis].push_back(place[axis]);
  });
  std::vector<Function> variables;
  variables.reserve(model.n_slots());
  for (int used = 0; used < model.n_slots(); ++used)
    variables.push_back(used < 3 && frame.extent(used) > 1 ? wall.tabulated(model, frame, places[used])
                                                           : Expression::variable(used));
  for (Function *function : {&law.choice, &law.datum})
    *function = compose(*function->expression(), variables, function->origin());
}
} // namespace relaxrd::internal
