#include <relaxrd/internal/space/bounds/bound_kernels.h>
#include <relaxrd/internal/space/tiles/block.h>

#include <cassert>

namespace relaxrd::internal
{
Block::Block(const Discretization &space, std::size_t n_outputs)
  : outputs(n_outputs, capacity), space(space),
    points(second_slot(space.model, space.model.size()), capacity), species(2 * space.model.size(), capacity)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    points.set(slot::species(s), species[s]);
    points.set(second_slot(space.model, s), species[space.model.size() + s]);
  }
}

void Block::move_to(double t, Index first_cell, Index count)
{
  assert(count <= capacity && first_cell + count <= space.n_points);
  start = first_cell;
  n = count;
  points.set_time(t);
  is_placed = false;
  for (int k = 0; k < space.model.n_fields(); ++k)
    points.set(space.model.field_slot(k), space.fields[k].data() + start);
}

void Block::evaluate(const Batch &batch, std::size_t first_output)
{
  if (!is_placed)
    points.place(space.grid(), space.partition.stored(), start, n, batch);
  is_placed = is_placed || batch.depends_on_place();
  points.evaluate(batch, outputs.data() + first_output);
}

void Block::load(const double *state, int s)
{
  keep_clear(n, space.bounds.interval(s), {}, in(state, s), species[s]);
}

double *Block::load_second(const double *state, int s, Interval inner, Interval outer)
{
  double *const values = species[space.model.size() + s];
  keep_clear(n, inner, outer, in(state, s), values);
  return values;
}

void Block::load(const double *state)
{
  for (int s = 0; s < space.model.size(); ++s)
    load(state, s);
}

Buffer values_at_cells(const Discretization &space, const Batch &function, double t, const double *state)
{
  Buffer values(space.n_points);
  Block block(space, 1);
  block.cover(t, 0, space.n_points, [&] {
    block.load(state);
    block.evaluate(function);
    std::copy_n(block.outputs[0], block.size(), values.data() + block.first());
  });
  return values;
}
} // namespace relaxrd::internal
