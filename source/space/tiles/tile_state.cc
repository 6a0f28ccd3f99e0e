#include <relaxrd/internal/space/tiles/tile_state.h>

namespace relaxrd::internal
{
TileState::TileState(const Discretization &space, const Walls &walls, const Claims &claims)
  : space(space), walls(walls), u(space.tiling.make_arrays(space.model.size())),
    kept(space.tiling.make_arrays(claims.tile_arrays)), spare(space.tiling.make_arrays(n_spare)),
    inputs(space.model.n_slots()), copied(inputs), surroundings(inputs.size()), surrounded(inputs.size())
{
  for (int face = 0; face < 2 * space.grid().dim; ++face)
    at_walls.emplace_back(space, claims.wall_arrays);
  for (int s = 0; s < space.model.size(); ++s)
    inputs[slot::species(s)] = u[s];
  inputs[slot::time] = &now;
}

void TileState::load(const Tile &tile, double t, const double *state, Accuracy margins)
{
  current = &tile;
  now = t;
  // A host may have changed the fields since.
  std::fill(surrounded.begin() + space.model.field_slot(0), surrounded.end(), Box());
  for (int s = 0; s < space.model.size(); ++s)
  {
    const Interval bounds = space.bounds.interval(s).narrowed(margins.empty() ? 0 : margins[s]);
    if (space.is_in_flux[s] || space.region)
      space.tiling.gather(tile, s, state + s * space.n_points, bounds, u[s]);
    else
      space.tiling.gather_inside(tile.box, state + s * space.n_points, bounds, u[s]);
  }
  walls.evaluate_laws(tile, t, state, at_walls);
}

void TileState::load_first_cell(const Tile &tile, double t, const double *state)
{
  current = &tile;
  now = t;
  for (int s = 0; s < space.model.size(); ++s)
    u[s][0] = space.bounds.interval(s).clamp(state[s * space.n_points + space.tiling.field_offset(tile.box)]);
}

void TileState::set_coordinates(int axis, double *values) const
{
  const Index depth = space.scheme.depth;
  Box box = current->box;
  for (int a = 0; a < space.grid().dim; ++a)
    box = box.with(a, box.begin[a] - depth, box.end[a] + depth);
  const auto centre = [&](Index j) { return space.grid().centre(axis, space.tiling.source_of(axis, j)); };

  double *const first_row = values + space.tiling.offset(*current, box.begin);
  for (Index j = 0; j < box.extent(0) && axis == 0; ++j)
    first_row[j] = centre(box.begin[0] + j);
  for_each_row(box, [&](const Cell &cell) {
    double *const row = values + space.tiling.offset(*current, cell);
    if (axis > 0)
      std::fill_n(row, box.extent(0), centre(cell[axis]));
    else if (row != first_row)
      std::copy_n(first_row, box.extent(0), row);
  });
  for (const Tile::Piece &piece : current->pieces)
    if (piece.is_outside())
      std::fill_n(values + piece.to, piece.count[0], centre(current->anchor[axis]));
}

const Inputs &TileState::inputs_for(const Batch &batch)
{
  const auto provide = [&](int slot, const auto &fill) {
    if (!batch.depends_on(slot) || std::exchange(surrounded[slot], current->box) == current->box)
      return;
    if (!surroundings[slot])
      surroundings[slot].emplace(space.tiling.make_arrays(1));
    inputs[slot] = (*surroundings[slot])[0];
    fill((*surroundings[slot])[0]);
  };
  for (int axis = 0; axis < space.grid().dim; ++axis)
    provide(axis, [&](double *values) { set_coordinates(axis, values); });
  for (int k = 0; k < space.model.n_fields(); ++k)
    provide(space.model.field_slot(k), [&](double *values) {
      space.tiling.gather(*current, space.halo_of_field(k), space.fields[k].data(), {}, values);
    });
  return inputs;
}

void TileState::evaluate_on(const Batch &batch, const Cell &count, Index first, const Inputs &from,
                            double *const *outputs) const
{
  // One long run, through the gaps between rows, is cheaper than many short ones.
  const Cell &stride = space.tiling.stride();
  const Index rows_at_once = batch.is_compiled() ? count[1] : 1;
  for (Index k = 0; k < count[2]; ++k)
    for (Index j = 0; j < count[1]; j += rows_at_once)
      batch.evaluate(first + j * stride[1] + k * stride[2], (rows_at_once - 1) * stride[1] + count[0], from,
                     outputs);
}

void TileState::evaluate(const Batch &batch, double *const *outputs)
{
  const Inputs &from = inputs_for(batch);
  const Box &box = current->box;
  const Index depth = space.scheme.depth;
  const auto evaluate_layers = [&](int axis, Index first, Index end) {
    const Box layers = box.with(axis, first, end);
    evaluate_on(batch, extents(layers), space.tiling.offset(*current, layers.begin), from, outputs);
  };
  evaluate_layers(0, box.begin[0] - depth, box.end[0] + depth);
  for (int axis = 1; axis < space.grid().dim; ++axis)
    for (const Index first : {box.begin[axis] - depth, box.end[axis]})
      evaluate_layers(axis, first, first + depth);
}

void TileState::evaluate_along(int axis, const Batch &batch, double *output)
{
  const Sweep cells = space.tiling.cells(current->box, axis, space.scheme.depth);
  evaluate_on(batch, cells.count, -space.scheme.depth * cells.step, inputs_for(batch), &output);
}
} // namespace relaxrd::internal
