#include <relaxrd/exceptions.h>
#include <relaxrd/internal/simulation/convergence.h>
#include <relaxrd/internal/simulation/domain.h>
#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/simulation/setup.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace relaxrd::internal
{
namespace
{
/// On each axis, of a stencil near the edge of a region. It is two orders better than the scheme there.
constexpr Index cells_at_edge = 4;

Interpolation stencil(const Grid &coarse, const Grid &fine, int axis, Index j)
{
  return {fine, axis, coarse.centre(axis, j), 8};
}

/// The fine grid's values at the centres of a box of coarse cells, on the root.
std::vector<double> restrict_to(const Box &cells, const Grid &coarse, const Partition &fine,
                                std::span<const double> field)
{
  Box from;
  for (int axis = 0; axis < 3; ++axis)
  {
    const Interpolation last = stencil(coarse, fine.grid(), axis, cells.end[axis] - 1);
    from = from.with(axis, stencil(coarse, fine.grid(), axis, cells.begin[axis]).first,
                     last.first + std::ssize(last.weights));
  }
  std::vector<double> values = fine.gather(field, from);

  for (int axis = 0; axis < coarse.dim && fine.communicator().is_root(); ++axis)
  {
    const Box to = from.with(axis, cells.begin[axis], cells.end[axis]);
    std::vector<double> next(to.size());
    for (Index j = to.begin[axis]; j < to.end[axis]; ++j)
    {
      const Interpolation along = stencil(coarse, fine.grid(), axis, j);
      for_each_cell(to.with(axis, j, j + 1), [&](const Cell &cell) {
        Cell source = cell;
        source[axis] = along.first;
        for (Index k = 0; k < std::ssize(along.weights); ++k)
          next[to.offset(cell)] += along.weights[k] * values[from.offset(source) + k * from.stride(axis)];
      });
    }
    values = std::move(next);
    from = to;
  }
  return values;
}

/// A field with NaN in the cut cells. That spreads to each value which is interpolated across an edge.
Buffer without_cut_cells(const Discretization &space, std::span<const double> field)
{
  Buffer values(field.begin(), field.end());
  for (const ControlVolume &volume : space.region->cut_volumes())
    if (const Index offset = space.partition.stored().offset(volume.cell); offset >= 0)
      values[offset] = std::nan("");
  return values;
}

/// Replaces the NaNs of `restricted` in a box of coarse cells, by stencils that keep to the region.
void fill_in_at_edge(const Box &cells, const Engine &coarse, const Engine &fine, int s, Buffer &restricted)
{
  const Partition &partition = coarse.space.partition;
  std::vector<double> is_missing(cells.size()), values(cells.size());
  partition.stored().for_each_cell(cells, [&](const Cell &cell, Index i) {
    is_missing[cells.offset(cell)] = std::isnan(restricted[i]) ? 1 : 0;
  });
  partition.communicator().max(is_missing);
  for (Index k = 0; k < cells.size(); ++k)
    if (is_missing[k] > 0)
    {
      const Stencil stencil = stencil_at(fine.space, partition.grid().centre(cells.cell(k)), cells_at_edge);
      // A speck that only the coarse grid sees has nothing to differ from.
      values[k] = stencil.cells.empty() ? own_part({{cells.cell(k)}, {1}}, partition, coarse.field(s))
                                        : own_part(stencil, fine.space.partition, fine.field(s));
    }
  partition.communicator().sum(values);
  partition.stored().for_each_cell(cells, [&](const Cell &cell, Index i) {
    if (std::isnan(restricted[i]))
      restricted[i] = values[cells.offset(cell)];
  });
}

Norms difference(const Engine &coarse, const Engine &fine, int s)
{
  const Partition &partition = coarse.space.partition;
  Buffer restricted(coarse.space.n_points);
  const Buffer marked = fine.space.region ? without_cut_cells(fine.space, fine.field(s)) : Buffer();
  const std::span<const double> field = fine.space.region ? marked : fine.field(s);
  for (const Box &piece : consecutive_pieces(partition.grid().box()))
  {
    partition.scatter(restrict_to(piece, partition.grid(), fine.space.partition, field), piece, restricted);
    if (fine.space.region)
      fill_in_at_edge(piece, coarse, fine, s, restricted);
  }
  return error_norms(coarse, s, std::move(restricted));
}
} // namespace

void study_convergence(const Values &values, int n_grids, const Surroundings &around,
                       const std::function<void(const GridError &)> &report)
{
  const Settings finest = read_settings_together(values, around.ranks, 1 << (n_grids - 1));
  check_memory(finest, read_shape(finest, around.ranks).get(), around.ranks);

  std::unique_ptr<Engine> coarse;
  for (int k = 0; k < n_grids; ++k)
  {
    const Settings settings = read_settings_together(values, around.ranks, 1 << k);
    std::unique_ptr<Engine> engine = make_engine(settings, around.ranks, around.start_mpi);
    start_from_initial_values(settings, *engine);
    Watch watch(settings, *engine);
    watch.begin();
    for (const double time : settings.output.times)
    {
      while (engine->stepper.time() < time)
      {
        if (around.ranks.any(around.is_interrupted()))
          throw RunError("The study was interrupted.");
        engine->step(time);
      }
      watch.inspect();
    }
    const Cell &cells = settings.grid.cells;
    for (const std::string &warning : watch.warnings())
      around.on_warning(fmt::format(
          "On {} cells: {}", fmt::join(cells.begin(), cells.begin() + settings.grid.dim, " x "), warning));

    for (int s = 0; s < engine->space.model.size(); ++s)
      if (const SpeciesSettings &species = settings.species[s]; species.exact_solution)
        report({species.name, settings.grid, error_norms(*engine, s, *species.exact_solution), true});
      else if (coarse)
        report({species.name, coarse->space.grid(), difference(*coarse, *engine, s), false});
    coarse = std::move(engine);
  }
}
} // namespace relaxrd::internal
