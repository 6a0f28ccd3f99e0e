#include <relaxrd/internal/reconstruction/minmod.h>
#include <relaxrd/internal/space/subgrid/box_means.h>
#include <relaxrd/internal/space/subgrid/landscape.h>

namespace relaxrd::internal
{
namespace
{
/// With a second difference of psi/D above this, a well holds a peak whose deviation is under two cells.
constexpr double sharp_bend = 0.25;

/// Up to this cell Peclet number, the stencil of high order passes the flux over a barrier to 1 %.
constexpr double steep_fall = 0.7;

/// Above this one, drift crosses a cell sooner than diffusion does.
constexpr double sweeping_fall = 1;

/// Calls visit(cell, fall before it, fall after it) along each axis, for the inner cells of a frame.
template <typename Visit>
void for_each_bend(const PlaceFunction &equilibrium, const Box &frame, const Region *region,
                   const Visit &visit)
{
  BoxMeans probe(equilibrium);
  for (int axis = 0; axis < equilibrium.grid.dim; ++axis)
  {
    const Index n = equilibrium.varies_along(axis) ? frame.extent(axis) : 0;
    std::vector<Place> places(n);
    std::vector<double> logs(n);
    std::vector<char> is_inside(n, 1);
    for_each_cell(frame.with(axis, 0, n > 0), [&](Cell cell) {
      for (cell[axis] = 0; cell[axis] < n; ++cell[axis])
      {
        places[cell[axis]] = equilibrium.grid.centre(cell);
        is_inside[cell[axis]] = !region || frame != equilibrium.grid.box() || region->cells().contains(cell);
      }
      probe.at(places, logs);
      std::ranges::transform(logs, logs.begin(), [](double value) { return std::log(value); });
      for (Index &j = cell[axis] = 1; j + 1 < n; ++j)
        if (is_inside[j])
          visit(cell, logs[j] - logs[j - 1], logs[j + 1] - logs[j]);
    });
  }
}
} // namespace

PlaceFunction with_slopes(PlaceFunction equilibrium)
{
  for (PlaceFunction::Map &map : equilibrium.maps)
    if (!map.is_label && !map.raster->is_mosaic())
      map.steps = {};
  return equilibrium.continued();
}

void add_flanks(const PlaceFunction &equilibrium, const Region *region, FineCells &cells)
{
  FineCells flanks = cells;
  bool is_sharp = false;
  for_each_bend(equilibrium, cells.all(), region, [&](const Cell &cell, double before, double after) {
    const bool bends = std::abs(after - before) > sharp_bend;
    is_sharp = is_sharp || bends;
    if (bends || std::max(std::abs(before), std::abs(after)) > steep_fall)
      flanks.add(cell);
  });
  if (is_sharp)
    cells = std::move(flanks);
}

bool sweeps_through(const PlaceFunction &equilibrium, const Region *region, const FineCells &cells)
{
  FineCells swept(cells.all());
  for_each_bend(equilibrium, cells.all(), region, [&](const Cell &cell, double before, double after) {
    if (cells.contains(cell) && std::abs(minmod(before, after)) > sweeping_fall)
      swept.add(cell);
  });
  return 2 * swept.size() > cells.size();
}
} // namespace relaxrd::internal
