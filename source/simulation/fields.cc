#include <relaxrd/internal/simulation/fields.h>
#include <relaxrd/internal/simulation/interpolation.h>
#include <relaxrd/internal/simulation/measurements.h>

namespace relaxrd::internal
{
namespace
{
/// The cells of a stencil on each axis. A centred one is of an order that no scheme passes. One that leans
/// on a wall would magnify errors if it were as wide, and near a region's edge it would find no room.
constexpr Index centred_cells = 16, leaning_cells = 8;

/// Near the edge of a region. That is two orders better than the scheme there.
constexpr Index cells_at_edge = 4;

/// Cells on an axis, with their weights.
using Taps = std::vector<std::pair<Index, double>>;

/// Those of the taps for a species at x that lie in this rank's box.
Taps own_taps(const Fields &source, int s, int axis, double x, Index most_cells)
{
  using enum Fields::Beyond;
  const Grid &grid = source.partition.grid();
  const Index n = grid.cells[axis];
  const double place = (x - grid.lower[axis]) / grid.spacing(axis) - 0.5;
  const Index above = std::floor(place) + 1;
  const Index least = source.beyond[s][2 * axis] == unknown ? 0 : -centred_cells,
              end = source.beyond[s][2 * axis + 1] == unknown ? n : n + centred_cells;
  const Index room = 2 * std::min(above - least, end - above);
  const Index width =
      std::min({std::clamp(room, leaning_cells, source.region ? leaning_cells : centred_cells), end - least,
                most_cells});
  const Index first = std::clamp(above - width / 2, least, end - width);

  Taps taps;
  const std::vector<double> weights = interpolation_weights(place - first, width);
  const Box &owned = source.partition.owned();
  for (Index k = 0; k < width; ++k)
  {
    const Index j = source.beyond[s][2 * axis] == periodic ? modulo(first + k, n) : mirrored(first + k, n);
    if (j >= owned.begin[axis] && j < owned.end[axis])
      taps.emplace_back(j, weights[k]);
  }
  return taps;
}

/// What this rank's part of a field adds to the values in a box of target cells. Cells without a value count
/// as NaN.
std::vector<double> own_share(const Fields &source, int s, const Buffer &field, const Grid &target,
                              const Box &cells, Index most_cells = centred_cells)
{
  std::array<std::vector<Taps>, 3> taps;
  Box from = source.partition.owned();
  for (int axis = 0; axis < target.dim; ++axis)
  {
    from = from.with(axis, from.end[axis], from.begin[axis]);
    for (Index j = cells.begin[axis]; j < cells.end[axis]; ++j)
      for (const auto &[k, weight] :
           taps[axis].emplace_back(own_taps(source, s, axis, target.centre(axis, j), most_cells)))
        from = from.with(axis, std::min(from.begin[axis], k), std::max(from.end[axis], k + 1));
  }
  if (from.empty())
    return std::vector<double>(cells.size());

  std::vector<double> values(from.size(), std::nan(""));
  source.partition.stored().copy_to_box(field.data(), from, values.data());
  for (int axis = target.dim - 1; axis >= 0; --axis)
  {
    const Box to = from.with(axis, cells.begin[axis], cells.end[axis]);
    std::vector<double> next(to.size());
    for_each_cell(to, [&](const Cell &cell) {
      Cell tap = cell;
      double sum = 0;
      for (const auto &[k, weight] : taps[axis][cell[axis] - to.begin[axis]])
      {
        tap[axis] = k;
        sum += weight * values[from.offset(tap)];
      }
      next[to.offset(cell)] = sum;
    });
    values = std::move(next);
    from = to;
  }
  return values;
}

/// A species with NaN in the cut cells and the ghosts. That spreads to each value which is interpolated
/// across an edge or a tracked front.
Buffer without_edges(const Fields &fields, int s)
{
  Buffer values = fields.values[s];
  if (const Region *region = fields.region.get())
    for (const ControlVolume &volume : region->cut_volumes())
      if (const Index offset = fields.partition.stored().offset(volume.cell); offset >= 0)
        values[offset] = std::nan("");
  if (const std::optional<ContinuedPressure> &continued = fields.pressures[s])
    for (const Index entry : continued->ghosts)
      values[entry] = std::nan("");
  return values;
}

/// Replaces those NaNs among the `values` in a box of target cells for which the pressure can be
/// interpolated.
void fill_in_at_fronts(const Box &cells, const Fields &source, const Partition &target, int s,
                       std::vector<double> &values)
{
  const std::optional<ContinuedPressure> &continued = source.pressures[s];
  if (!continued)
    return;
  const auto pressures = [&](Index stencil_cells) {
    std::vector<double> v = own_share(source, s, continued->values, target.grid(), cells, stencil_cells);
    target.communicator().sum(v);
    return v;
  };
  // Further ahead of the front only the nearest cells have a pressure, which is enough to show it dry.
  const std::vector<double> v = pressures(ContinuedPressure::stencil_cells), rough = pressures(2);
  for (Index k = 0; k < cells.size(); ++k)
    if (std::isnan(values[k]))
      values[k] = !std::isnan(v[k]) ? continued->pressure.density(v[k]) : rough[k] < 0 ? 0 : values[k];
}

/// Replaces the others, by small stencils that keep to the region.
void fill_in_at_edge(const Box &cells, const Fields &source, const Fields &target, int s,
                     std::vector<double> &values)
{
  const Partition &partition = target.partition;
  std::vector<double> fitted(cells.size());
  partition.inside().for_each_cell(cells, [&](const Cell &cell, Index) {
    if (!std::isnan(values[cells.offset(cell)]))
      return;
    const Stencil stencil = stencil_at(source.partition.grid(), source.region.get(),
                                       partition.grid().centre(cell), cells_at_edge);
    // A speck that only the target grid sees has nothing to differ from.
    fitted[cells.offset(cell)] = stencil.cells.empty()
                                     ? own_part({{cell}, {1}}, partition, target.values[s])
                                     : own_part(stencil, source.partition, source.values[s]);
  });
  partition.communicator().sum(fitted);
  for (Index k = 0; k < cells.size(); ++k)
    values[k] = std::isnan(values[k]) ? fitted[k] : values[k];
}
} // namespace

Fields::Fields(const Engine &engine) : partition(engine.space.partition), region(engine.space.region)
{
  const Discretization &space = engine.space;
  for (int s = 0; s < space.model.size(); ++s)
  {
    values.emplace_back(engine.field(s).begin(), engine.field(s).end());
    pressures.emplace_back();
    if (Tracker *const tracker = engine.tracker(s))
      pressures.back().emplace(*tracker, engine.stepper.time(), engine.stepper.state().data());
    std::array<Beyond, 6> &faces = beyond.emplace_back();
    for (int face = 0; face < 2 * space.grid().dim; ++face)
      if (space.model.species[s].boundary[face].kind == BoundaryKind::periodic)
        faces[face] = Beyond::periodic;
      else if (space.model.species[s].is_mobile() && space.closures[s][face].is_mirror())
        faces[face] = Beyond::even;
  }
}

Box well_interpolated(const Fields &source, const Grid &target, int s)
{
  Box box = target.box();
  for (int axis = 0; axis < target.dim; ++axis)
    if (const double ratio = 1.0 * target.cells[axis] / source.partition.grid().cells[axis]; ratio > 1)
    {
      const Index margin = std::ceil(ratio * (leaning_cells - 1) / 2);
      box.begin[axis] += source.beyond[s][2 * axis] == Fields::Beyond::unknown ? margin : 0;
      box.end[axis] -= source.beyond[s][2 * axis + 1] == Fields::Beyond::unknown ? margin : 0;
    }
  return box;
}

Buffer interpolated(const Fields &source, const Fields &target, int s)
{
  const Partition &partition = target.partition;
  Buffer result(partition.stored().size());
  const bool has_edges = source.region || source.pressures[s];
  const Buffer marked = has_edges ? without_edges(source, s) : Buffer();
  for (const Box &piece : consecutive_pieces(partition.grid().box()))
  {
    std::vector<double> values =
        own_share(source, s, has_edges ? marked : source.values[s], partition.grid(), piece);
    partition.communicator().sum(values);
    fill_in_at_fronts(piece, source, partition, s, values);
    if (has_edges)
      fill_in_at_edge(piece, source, target, s, values);
    partition.stored().copy_from_box(piece, values.data(), result.data());
  }
  return result;
}
} // namespace relaxrd::internal
