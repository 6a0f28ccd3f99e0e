#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/output/atomic_file.h>
#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/output/pictures.h>

#include <fmt/core.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
constexpr Index most_on_a_curve = 2000, most_on_a_side = 400;

/// Of the layers across an axis that hold a part of the region, the one nearest to the middle.
Index middle_layer(const Partition &partition, int axis)
{
  const Box whole = partition.grid().box();
  for (Index distance = 0; distance < whole.end[axis]; ++distance)
    for (const Index j : {whole.end[axis] / 2 + distance, whole.end[axis] / 2 - distance})
      if (partition.inside().count(whole.with(axis, j, j + 1)) > 0)
        return j;
  return 0;
}

/// Evenly spread cells of a grid.
class Selection
{
public:
  /// Only the middle layer is taken across `flat_axis`.
  Selection(const Partition &partition, Index most, int flat_axis = -1)
    : partition(partition), flat_axis(flat_axis),
      layer(flat_axis < 0 ? 0 : middle_layer(partition, flat_axis))
  {
    for (int axis = 0; axis < 3; ++axis)
      picks.end[axis] = axis == flat_axis ? 1 : std::min(partition.grid().cells[axis], most);
  }

  Index size(int axis) const { return picks.end[axis]; }
  Index cell(int axis, Index k) const
  {
    return axis == flat_axis ? layer : (2 * k + 1) * partition.grid().cells[axis] / (2 * size(axis));
  }

  /// NaN outside the region. Collective.
  std::vector<double> values(std::span<const double> field) const
  {
    std::vector<double> result(picks.size());
    for_each_cell(picks, [&](const Cell &pick) {
      const Cell at{cell(0, pick[0]), cell(1, pick[1]), cell(2, pick[2])};
      if (const Index offset = partition.stored().offset(at); partition.owned().contains(at))
        result[picks.offset(pick)] = offset < 0 ? std::nan("") : field[offset];
    });
    partition.communicator().sum(result);
    return result;
  }

private:
  const Partition &partition;
  int flat_axis;
  Index layer;
  Box picks;
};

CurvePlot curves(const Snapshot &snapshot, std::size_t s)
{
  const Grid &grid = snapshot.partition.grid();
  const Selection selection(snapshot.partition, most_on_a_curve);
  std::vector<double> x(selection.size(0));
  for (Index k = 0; k < selection.size(0); ++k)
    x[k] = grid.centre(0, selection.cell(0, k));

  CurvePlot plot{snapshot.species[s], axis_label(grid, 0), {{"", x, selection.values(snapshot.field(s))}}};
  if (s < snapshot.exact.size() && snapshot.exact[s])
  {
    plot.curves.front().label = "computed";
    plot.curves.push_back({"exact", x, selection.values(*snapshot.exact[s]), Curve::Style::dashed});
  }
  return plot;
}

MapPlot map(const Snapshot &snapshot, std::size_t s, int flat_axis)
{
  const Grid &grid = snapshot.partition.grid();
  const Selection selection(snapshot.partition, most_on_a_side, flat_axis);
  const int across = flat_axis == 0 ? 1 : 0, up = flat_axis == 2 ? 1 : 2;
  const std::string plane = fmt::format(" at {} = {:.3g}", axis_names[flat_axis],
                                        grid.centre(flat_axis, selection.cell(flat_axis, 0)));
  return {snapshot.species[s] + (grid.dim == 3 ? plane : ""),
          axis_label(grid, across),
          axis_label(grid, up),
          {grid.lower[across], grid.upper[across]},
          {grid.lower[up], grid.upper[up]},
          static_cast<int>(selection.size(across)),
          static_cast<int>(selection.size(up)),
          selection.values(snapshot.field(s))};
}
} // namespace

std::string axis_label(const Grid &grid, int axis)
{
  return grid.radial_power(axis) > 0 ? "x (radius)" : std::string(axis_names[axis]);
}

std::vector<double> thinned(const Partition &partition, std::span<const double> field, Index most)
{
  return Selection(partition, most).values(field);
}

Figure snapshot_figure(const Snapshot &snapshot)
{
  const int dim = snapshot.partition.grid().dim;
  const std::size_t n = std::min(snapshot.species.size(), most_drawn_species);
  Figure figure{fmt::format("t = {:.6g}", snapshot.time), dim == 1 || (dim == 2 && n == 4) ? 2 : 3};
  for (std::size_t s = 0; s < n; ++s)
    if (dim == 1)
      figure.plots.emplace_back(curves(snapshot, s));
    else
      for (int flat_axis = 2; flat_axis >= (dim == 2 ? 2 : 0); --flat_axis)
        figure.plots.emplace_back(map(snapshot, s, flat_axis));
  return figure;
}

void Pictures::write(const Snapshot &snapshot)
{
  Figure figure = snapshot_figure(snapshot);
  wait();
  if (ranks.is_root())
    pending =
        std::async(std::launch::async, [figure = std::move(figure),
                                        path = directory / file_names::snapshot(snapshot.number, "png")] {
          write_file(path, render_png(figure));
        });
}

void Pictures::wait()
{
  ranks.on_root([&] {
    if (pending.valid())
      pending.get();
  });
}
} // namespace relaxrd::internal
