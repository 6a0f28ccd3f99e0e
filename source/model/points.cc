#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/grid/threads.h>
#include <relaxrd/internal/model/points.h>

namespace relaxrd::internal
{
Arrays::Arrays(std::size_t count, Index length, Index origin)
{
  // An odd number of cache lines keeps the arrays out of each other's cache sets.
  const Index stride = (((length + 7) / 8) | 1) * 8;
  values.resize(count * stride);
  for (std::size_t k = 0; k < count; ++k)
    starts.push_back(values.data() + k * stride + origin);
}

Points::Points(int n_slots, Index capacity) : places(4, capacity), inputs(n_slots)
{
  for (int axis = 0; axis < 3; ++axis)
    inputs[axis] = places[axis];
  inputs[slot::time] = time.data();
  inputs[slot::cell_index] = places[3];
}

void Points::place(const Grid &grid, const CellSet &cells, Index first, Index count, const Batch &batch)
{
  n = count;
  if (!batch.depends_on_place() && !batch.depends_on(slot::cell_index))
    return;
  cells.for_each_segment(first, count, [&](const Cell &cell, Index offset, Index length) {
    const Index start = offset - first;
    grid.centres(0, cell[0], length, places[0] + start);
    for (int axis = 1; axis < grid.dim; ++axis)
      std::fill_n(places[axis] + start, length, grid.centre(axis, cell[axis]));
    if (batch.depends_on(slot::cell_index))
      for (Index i = 0; i < length; ++i)
        places[3][start + i] = grid.box().offset(cell) + i;
  });
}

void sample(const Function &function, const Partition &partition, double t, std::span<double> values,
            int n_slots, const std::vector<Buffer> &fields)
{
  constexpr Index block = 1024;
  const Batch batch({function});
  for_each_chunk(std::ssize(values), [&](Index chunk, Index length) {
    Points points(n_slots, block);
    points.set_time(t);
    for (Index first = chunk; first < chunk + length; first += block)
    {
      points.place(partition.grid(), partition.stored(), first, std::min(block, chunk + length - first),
                   batch);
      for (std::size_t k = 0; k < fields.size(); ++k)
        points.set(n_slots - fields.size() + k, fields[k].data() + first);
      double *const output = values.data() + first;
      points.evaluate(batch, &output);
    }
  });
}
} // namespace relaxrd::internal
