#include <relaxrd/internal/region/fit.h>
#include <relaxrd/internal/region/stencil.h>

#include <cmath>
#include <limits>
#include <optional>

namespace relaxrd::internal
{
namespace
{
/// A part without a centre joins a control volume this many cells away at most, if the grid resolves it.
constexpr Index search_reach = 2;

/// Two rings of neighbours fix a quadratic, even at an edge.
constexpr int fitted_rings = 2;

/// How far a place lies outside the facets of a control volume, as the largest share of the way to one.
double overshoot(const ControlVolume &volume, const Place &from_centre)
{
  double most = 0;
  for (const Facet &facet : volume.facets)
  {
    double along = 0, square = 0;
    for (int axis = 0; axis < 3; ++axis)
    {
      along += (from_centre[axis] - facet.middle[axis]) * facet.normal[axis];
      square += facet.normal[axis] * facet.normal[axis];
    }
    most = std::max(most, square > 0 ? along / std::sqrt(square) : 0);
  }
  return most;
}

/// The nearest cell, where one behind a wall counts as far away.
std::optional<Cell> find_pivot(const Region &region, const Place &place)
{
  // A wall between a centre and the place outweighs any difference in distance, once it is an eighth of a
  // cell deep.
  constexpr double wall_penalty = 16;
  const Grid &grid = region.grid();
  Box near{{0, 0, 0}, {1, 1, 1}};
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    const Index j = std::floor((place[axis] - grid.lower[axis]) / grid.spacing(axis));
    near = near.with(axis, j - search_reach, j + search_reach + 1);
  }
  std::optional<Cell> best;
  double least = std::numeric_limits<double>::infinity();
  region.cells().for_each_cell(near, [&](const Cell &cell, Index) {
    Place way{};
    double square = 0;
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      way[axis] = place[axis] - grid.centre(axis, cell[axis]);
      square += std::pow(way[axis] / grid.spacing(axis), 2);
    }
    double cost = std::sqrt(square);
    if (const ControlVolume *volume = cost < least ? region.find_cut(cell) : nullptr)
      cost += wall_penalty * overshoot(*volume, way) / grid.smallest_spacing();
    if (cost < least)
    {
      least = cost;
      best = cell;
    }
  });
  return best;
}

/// From a cell to another, in spacings.
Place way_between(const Cell &from, const Cell &to)
{
  Place way{};
  std::ranges::transform(to, from, way.begin(), std::minus());
  return way;
}

/// Of a pivot and the cells round it, for their fit at a place in spacings from the pivot.
std::vector<double> fitted_weights(const Cell &pivot, const std::vector<Cell> &around, int dim,
                                   const Place &at)
{
  std::vector<Place> samples(around.size());
  std::ranges::transform(around, samples.begin(), [&](const Cell &cell) { return way_between(pivot, cell); });
  std::vector<double> weights{1};
  for (const FitWeights &some : fit_polynomial(samples, dim, 2, at))
  {
    weights.push_back(some.value);
    weights[0] -= some.value;
  }
  return weights;
}
} // namespace

std::vector<Cell> cells_around(const Region &region, const Cell &cell, int n_rings)
{
  std::vector<Cell> found{cell};
  std::size_t next = 0;
  for (int ring = 0; ring < n_rings; ++ring)
    for (const std::size_t end = found.size(); next < end; ++next)
      for (const Opening &opening : region.control_volume(region.wrapped(found[next])).openings)
        if (const Cell other = beyond(found[next], opening); std::ranges::count(found, other) == 0)
          found.push_back(other);
  found.erase(found.begin());
  return found;
}

bool is_plain(const Region &region, const Box &box)
{
  bool is_whole = region.cells().count(box) == box.size();
  const std::vector<ControlVolume> &cut = region.cut_volumes();
  const Box whole = region.grid().box();
  for_each_row(is_whole ? box : Box(), [&](const Cell &first) {
    const auto next = std::ranges::lower_bound(
        cut, whole.offset(first), {}, [&](const ControlVolume &volume) { return whole.offset(volume.cell); });
    is_whole =
        is_whole && (next == cut.end() || whole.offset(next->cell) >= whole.offset(first) + box.extent(0));
  });
  return is_whole;
}

Stencil fitted_stencil(const Region &region, const Place &place)
{
  const std::optional<Cell> pivot = find_pivot(region, place);
  if (!pivot)
    return {};
  const Grid &grid = region.grid();
  Place at{};
  for (int axis = 0; axis < grid.dim; ++axis)
    at[axis] = (place[axis] - grid.centre(axis, (*pivot)[axis])) / grid.spacing(axis);
  const std::vector<Cell> around = cells_around(region, *pivot, fitted_rings);
  Stencil stencil{{*pivot}, fitted_weights(*pivot, around, grid.dim, at)};
  for (const Cell &cell : around)
    stencil.cells.push_back(region.wrapped(cell));
  return stencil;
}

CheckedStencil checked_stencil(const Region &region, const Place &place)
{
  CheckedStencil stencil{fitted_stencil(region, place), {}};
  if (stencil.cells.empty())
    return stencil;
  const Cell pivot = stencil.cells[0];
  const std::vector<Cell> fitted = cells_around(region, pivot, fitted_rings);
  stencil.cells.resize(1);
  stencil.at_cells.push_back({1});
  for (const Cell &cell : cells_around(region, pivot, fitted_rings + 1))
  {
    stencil.cells.push_back(region.wrapped(cell));
    stencil.at_cells.push_back(fitted_weights(pivot, fitted, region.grid().dim, way_between(pivot, cell)));
  }
  return stencil;
}
} // namespace relaxrd::internal
