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
constexpr double boxes_across = 16, box_shift = 0.381966;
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

std::optional<Function> on_face(Model &model, const Expression &factor, int face, const CellEdges &edges,
                                const Subgrid &subgrid)
{
  const int normal = face / 2;
  Grid wall = edges.grid();
  const double place = face % 2 ? wall.upper[normal] : wall.lower[normal];
  (face % 2 ? wall.lower : wall.upper)[normal] =
      place + (face % 2 ? -1 : 1) * wall_thickness * wall.spacing(normal);
  wall.cells[normal] = 1;
  const PlaceFunction function(with_value(factor, normal, place), wall, subgrid);
  const Box frame = frame_of(function);
  if (frame.size() == 1 || factor.slot())
    return {};
  const FineCells cells(function, nullptr, nullptr);
  if (cells.empty())
    return {};

  BoxMeans means(function, cells.steep_cells());
  std::vector<LookupTable::Row> rows;
  for_each_cell(frame, [&](const Cell &cell) {
    Extent box = edges.place_of(cell);
    box[normal] = Interval::point(wall.centre(normal, 0));
    rows.push_back(
        {1.0 * frame.offset(cell), cells.contains(cell) ? means.mean(box) : means.at(wall.centre(cell))});
  });
  if (!std::ranges::all_of(rows, [](const LookupTable::Row &row) { return std::isfinite(row[1]); }))
    return {};
  Function number;
  for (int axis = 0; axis < wall.dim; ++axis)
    if (frame.extent(axis) > 1)
      number = plus_multiple(number, frame.stride(axis),
                             box_number(axis, wall.lower[axis], wall.spacing(axis), wall.cells[axis]));
  return looked_up(model, number, rows);
}

/// Points that cover a piece of the edge evenly, as a segment or a square in its tangent plane.
void cover(const Facet &facet, const Place &middle, int dim, std::vector<Place> &points)
{
  const auto [first, second] = tangents(facet);
  const Index across = points_across[dim];
  const auto offset = [&](Index k) {
    return ((k + 0.5) / across - 0.5) * std::pow(facet.area, 1.0 / (dim - 1));
  };
  points.clear();
  for (Index j = 0; j < (dim == 3 ? across : 1); ++j)
    for (Index i = 0; i < across; ++i)
    {
      Place &point = points.emplace_back(middle);
      for (int axis = 0; axis < dim; ++axis)
        point[axis] += offset(i) * first[axis] + (dim == 3 ? offset(j) * second[axis] : 0);
    }
}

std::optional<Function> on_edge(Model &model, const Expression &factor, int wall, const Region &region,
                                const Subgrid &subgrid)
{
  const Grid &grid = region.grid();
  const PlaceFunction function(factor, grid, subgrid);
  if (grid.dim == 1 || factor.slot())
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
      cover(facet, middle, grid.dim, points);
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

bool is_flux_on_part(const ModelLaw &law)
{
  return law.other_kinds.size() == 1 && law.may_be(BoundaryKind::flux) && law.may_be(BoundaryKind::no_flux);
}
} // namespace

void average_laws(Model &model, int s, const CellEdges &edges, const Region *region, const Subgrid &subgrid)
{
  ModelSpecies &species = model.species[s];
  for (int wall = 0; wall < species.n_walls(); ++wall)
  {
    const bool is_edge = wall >= first_edge_wall;
    ModelLaw &law = is_edge ? species.edge[wall - first_edge_wall] : species.boundary[wall];
    // On the edge, Dirichlet data are taken at points, from which their distances count.
    if (!model.uses_place(law.datum) || (law.is_mixed() && !is_flux_on_part(law)) ||
        (is_edge ? law.kind == BoundaryKind::dirichlet : wall >= 2 * edges.grid().dim))
      continue;
    const std::optional<Function> datum = subgrid.with_factors(law.datum, [&](const Expression &factor) {
      return is_edge ? on_edge(model, factor, wall, *region, subgrid)
                     : on_face(model, factor, wall, edges, subgrid);
    });
    if (datum)
      law = {law.is_mixed() ? BoundaryKind::flux : law.kind, *datum};
  }
}
} // namespace relaxrd::internal
