#include <relaxrd/exceptions.h>
#include <relaxrd/internal/simulation/convergence.h>
#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/simulation/setup.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace relaxrd::internal
{
namespace
{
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

Norms difference(const Engine &coarse, const Engine &fine, int s)
{
  const Partition &partition = coarse.space.partition;
  Buffer restricted(coarse.space.n_points);
  for (const Box &piece : consecutive_pieces(partition.grid().box()))
    partition.scatter(restrict_to(piece, partition.grid(), fine.space.partition, fine.field(s)), piece,
                      restricted);
  return error_norms(coarse, s, std::move(restricted));
}
} // namespace

void study_convergence(const Values &values, int n_grids, const Surroundings &around,
                       const std::function<void(const GridError &)> &report)
{
  const Settings finest = read_settings_together(values, around.ranks, 1 << (n_grids - 1));
  check_memory(finest, Partition(finest.grid, around.ranks));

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
