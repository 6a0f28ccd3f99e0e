#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/grid/threads.h>
#include <relaxrd/internal/space/subgrid/box_means.h>
#include <relaxrd/internal/space/subgrid/cell_means.h>

#include <fmt/core.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// A thread's task is so many cells, each of which takes about as long as this many points of a plain loop.
constexpr Index task_size = 16, cell_cost = 100;

/// A mean that is wanted, and the entry of the fields that it is for.
struct Job
{
  Cell cell;
  Index entry;
  const ControlVolume *cut;
  double mean = 0;
};

/// Whether a cell may reach out of the region, where a formula need not exist.
bool is_at_edge(const Partition &partition, const Cell &cell)
{
  const Box near = intersection(partition.grid().box(), box_round(cell, 1));
  return partition.inside().count(near) < near.size();
}
} // namespace

double mean_inside(BoxMeans &means, const CellEdges &edges, const Region &region, const Shape *shape,
                   const ControlVolume &volume)
{
  WeightedMean sum;
  for (const ControlVolume::Part &part : volume.parts)
  {
    const Cell cell = region.cell_of(volume, part);
    const double weight =
        part.share * std::pow(region.grid().centre(0, cell[0]), region.grid().radial_power(0));
    // The shape does not tell the two sides of a wall apart.
    Extent place = edges.place_of(cell);
    for (int axis = 0; axis < region.grid().dim && part.middle_if_parted; ++axis)
      place[axis] = Interval::point(region.grid().centre(axis, cell[axis]) +
                                    (*part.middle_if_parted)[axis] * region.grid().spacing(axis));
    // A sliver may hold no point of the quadrature.
    if (const double mean = means.mean(place, shape); std::isfinite(mean))
      sum.add(weight, mean);
  }
  return sum.value();
}

void CellMeans::find(const Partition &partition, const Region *region, const Shape *shape, int n_slots,
                     const std::vector<Buffer> &fields, std::span<double> values) const
{
  if (of_fields)
    return sample(*of_fields, partition, 0, values, n_slots, fields);
  const int first_field = n_slots - static_cast<int>(fields.size());
  std::vector<int> held;
  std::ranges::copy_if(function.function.slots(), std::back_inserter(held), [&](int slot) {
    return slot >= first_field && std::ranges::count(function.maps, slot, &PlaceFunction::Map::slot) == 0;
  });
  const auto is_wanted = [&](const Cell &cell) {
    return where.empty() ||
           std::ranges::any_of(where, [&](const auto &cells) { return cells->contains(cell); });
  };
  Index n_steep = 0;
  for (const auto &cells : where)
    n_steep = std::max(n_steep, cells->steep_cells());
  sample(function.function, partition, 0, values, n_slots, fields);

  // Along an axis on which nothing changes, one job serves a whole line of cells.
  const Box frame = held.empty() ? frame_of(function) : partition.grid().box();
  const FineCells layer(frame);
  std::vector<Index> jobs_of_layer(frame == partition.grid().box() ? 0 : frame.size(), -1);
  std::vector<Job> jobs;
  std::vector<std::pair<Index, Index>> takers;
  partition.stored().for_each_cell(partition.owned(), [&](const Cell &cell, Index entry) {
    if (!is_wanted(cell))
      return;
    const ControlVolume *const cut = region ? region->find_cut(cell) : nullptr;
    Index own = -1,
          &job = cut || jobs_of_layer.empty() ? own : jobs_of_layer[frame.offset(layer.stand_in(cell))];
    if (job < 0)
    {
      job = std::ssize(jobs);
      jobs.push_back({cell, entry, cut});
    }
    takers.emplace_back(entry, job);
  });

  partition.communicator().together([&] {
    const PerThread<BoxMeans> all_means;
    const Index n = std::ssize(jobs);
    for_each_task((n + task_size - 1) / task_size, cell_cost * n, [&](Index task) {
      BoxMeans &means = all_means.get(function, n_steep);
      const std::span some =
          std::span(jobs).subspan(task * task_size, std::min(task_size, n - task * task_size));
      Extent around = edges.place_of(some[0].cell);
      for (const Job &job : some)
        std::ranges::transform(around, edges.place_of(job.cell), around.begin(), hull);
      for (const int slot : held)
        means.hold(slot, {});
      means.expect(around);
      for (Job &job : some)
      {
        for (const int slot : held)
          means.hold(slot, Interval::point(fields[slot - first_field][job.entry]));
        job.mean = job.cut ? mean_inside(means, edges, *region, shape, *job.cut)
                           : means.mean(edges.place_of(job.cell));
      }
    });
    for (const auto &[entry, number] : takers)
      if (const Job &job = jobs[number]; std::isfinite(job.mean))
        values[entry] = job.mean;
      else if (where.empty() && !(is_at_edge(partition, job.cell) && std::isfinite(values[entry])))
        throw InputError(fmt::format("{} has no finite mean over the cell at {}.", function.function.origin(),
                                     partition.grid().describe(partition.stored().cell(entry))));
  });
}
} // namespace relaxrd::internal
