#include <relaxrd/internal/reconstruction/minmod.h>
#include <relaxrd/internal/space/subgrid/box_means.h>
#include <relaxrd/internal/space/subgrid/landscape.h>

namespace relaxrd::internal
{
namespace
{
/// With a second difference above this, the resistance of a barrier is a peak whose deviation is under two
/// cells.
constexpr double sharp_bend = 0.25;

/// Above this one, the sum of a well's equilibrium over the centres may be 1 % off.
constexpr double narrow_bend = 1.5;

/// The one-sided stencils of a wall bear less, in the cells that are nearest to it.
constexpr double bend_at_wall = 0.1;
constexpr Index wall_cells = 3;

/// Up to this cell Peclet number, the stencil of high order passes the flux over a barrier to 1 %.
constexpr double steep_fall = 0.7;

/// Above this one, drift crosses a cell sooner than diffusion does.
constexpr double sweeping_fall = 1;

/// A barrier of less than this height is no rare crossing. Over a higher one than the next, under 1e-13
/// passes.
constexpr double low_barrier = 3, high_barrier = 30;

/// The energies along one line of cells. They are NaN outside the region.
struct Line
{
  Index size() const { return std::ssize(values); }
  /// Towards cell j from the one before. It is 0 beyond the ends.
  double rise(Index j) const { return j > 0 && j < size() ? values[j] - values[j - 1] : 0; }
  Cell cell(Index j) const
  {
    Cell found = first;
    found[axis] = j;
    return found;
  }

  int axis;
  Cell first;
  std::vector<double> values;
};

template <typename Visit>
void for_each_line(const PlaceFunction &energy, const Region *region, const Visit &visit)
{
  const Box frame = frame_of(energy);
  BoxMeans probe(energy);
  for (int axis = 0; axis < energy.grid.dim; ++axis)
  {
    const Index n = frame.extent(axis);
    std::vector<Place> places(n);
    Line line{axis, {}, std::vector<double>(n)};
    for_each_cell(frame.with(axis, 0, n > 1), [&](const Cell &first) {
      line.first = first;
      for (Index j = 0; j < n; ++j)
        places[j] = energy.grid.centre(line.cell(j));
      probe.at(places, line.values);
      for (Index j = 0; j < n && region && frame == energy.grid.box(); ++j)
        if (!region->cells().contains(line.cell(j)))
          line.values[j] = std::nan("");
      visit(line);
    });
  }
}
} // namespace

PlaceFunction with_slopes(PlaceFunction energy)
{
  for (PlaceFunction::Map &map : energy.maps)
    if (!map.is_label && !map.data->is_mosaic())
      map.steps = {};
  return energy.continued();
}

Flanks::Flanks(const PlaceFunction &energy, const Region *region, const ModelSpecies &species)
  : cells(frame_of(energy))
{
  const auto descend = [&](const Line &line, Index top, Index way) {
    Index j = top;
    const auto depth = [&] { return line.values[top] - line.values[j]; };
    cells.add(line.cell(top));
    do
      cells.add(line.cell(j += way));
    while (-way * line.rise(j + (way > 0)) > steep_fall && depth() < high_barrier);
    can_be_crossed = can_be_crossed || (depth() > low_barrier && depth() < high_barrier);
  };
  for_each_line(energy, region, [&](const Line &line) {
    const auto bend = [&](Index j) { return line.rise(j + 1) - line.rise(j); };
    for (Index j = 1; j + 1 < line.size(); ++j)
    {
      if (std::abs(minmod(line.rise(j), line.rise(j + 1))) > sweeping_fall)
        continue;
      has_narrow_wells = has_narrow_wells || std::abs(bend(j)) > narrow_bend;
      for (const Index way : {-1, 1})
        if (bend(j) < -sharp_bend)
          descend(line, j, way);
    }
    for (int side = 0; side < 2 && line.size() > wall_cells; ++side)
    {
      const Index first = side ? line.size() - 1 : 0, way = side ? -1 : 1;
      const ModelLaw &law = species.law(2 * line.axis + side);
      if (law.kind == BoundaryKind::periodic ||
          !(std::max(std::abs(bend(first + way)), std::abs(bend(first + 2 * way))) > bend_at_wall))
        continue;
      has_narrow_wells = has_narrow_wells || line.values[first] < line.values[first + way];
      for (Index k = 0; k < wall_cells && !law.is_closed(); ++k)
        cells.add(line.cell(first + k * way));
      if (!law.is_closed())
        descend(line, first, way);
    }
  });
}

bool sweeps_through(const PlaceFunction &energy, const Region *region, const FineCells &cells)
{
  FineCells swept(frame_of(energy));
  for_each_line(energy, region, [&](const Line &line) {
    for (Index j = 0; j < line.size(); ++j)
      if (cells.contains(line.cell(j)) && std::abs(minmod(line.rise(j), line.rise(j + 1))) > sweeping_fall)
        swept.add(line.cell(j));
  });
  return 2 * swept.size() > cells.size();
}
} // namespace relaxrd::internal
