#include <relaxrd/internal/space/faces/fitted_faces.h>
#include <relaxrd/internal/space/terms/drift.h>
#include <relaxrd/internal/space/walls/continuation.h>

namespace relaxrd::internal
{
namespace
{
enum SpareArray
{
  cell_falls,
  face_falls,
  cell_weights,
  face_weights,
  mobilities,
  central,
  diffused
};

/// The order of the central flux that upwind_carried_flux() expects.
constexpr int order = 8;
} // namespace

Drift::Drift(const Discretization &space, Claims &claims) : space(space), wall_array(claims.on_walls())
{
  for (int s = 0; s < space.model.size(); ++s)
    if (const ModelSpecies &species = space.model.species[s]; species.drifts())
    {
      drifters.push_back({s, Batch({species.drift_potential}), {}, claims.on_tile(), {}});
      if (const Function slope = species.drift_potential.derivative(slot::species(s)); !slope.is_zero())
        drifters.back().spreading.emplace(
            std::vector{apply(formula::Op::chain, {species.drift_mobility, slope})});
      for (int axis = 0; axis < space.grid().dim; ++axis)
        drifters.back().cargoes.emplace_back(space, s, axis,
                                             CarriedFlux{.cargo = space.face_plans[s].carried}, claims);
    }
}

bool Drift::keeps_uniform_state() const
{
  return std::ranges::none_of(drifters, [&](const Drifter &drifter) {
    const ModelSpecies &species = space.model.species[drifter.s];
    return space.model.uses_place(species.drift_potential) || space.model.uses_place(species.drift_mobility);
  });
}

bool Drift::keeps_values_by_tile() const
{
  return std::ranges::any_of(drifters,
                             [&](const Drifter &drifter) { return space.face_plans[drifter.s].has_links(); });
}

bool Drift::has_fixed_rates() const
{
  return std::ranges::all_of(drifters, [&](const Drifter &drifter) {
    return space.model.is_steady(space.model.species[drifter.s].drift_potential) &&
           drifter.cargoes[0].is_linear();
  });
}

// Only the gradient of psi need be periodic, as gravity's is. So a ghost cell gains what psi rises by from
// end to end. That is taken with species and fields of 1, so that both ends agree on it.
void Drift::unwrap(TileState &state, const Drifter &drifter, int axis) const
{
  const Grid &grid = space.grid();
  const Box &box = state.tile().box;
  double *const psi = state.kept[drifter.array], *const place = state.spare[0], *const ones = state.spare[1];
  double *const *const ends = state.spare.data() + 2;
  Inputs &inputs = state.copy_of(state.inputs_for(drifter.potential));
  std::fill(inputs.begin() + slot::species(0), inputs.end(), ones);
  inputs[axis] = place;
  const Sweep layer = space.tiling.cells(box.with(axis, 0, 1), axis);
  for (const int side : {0, 1})
  {
    for_each_point(layer, [&](Index i) {
      ones[i] = 1;
      place[i] = side ? grid.upper[axis] : grid.lower[axis];
    });
    state.evaluate_on(drifter.potential, layer.count, 0, inputs, ends + side);
  }
  for (Index j = box.begin[axis] - space.scheme.depth; j < box.end[axis] + space.scheme.depth; ++j)
    if (const Index periods = (j - space.tiling.source_of(axis, j)) / grid.cells[axis]; periods != 0)
      for_each_point(layer, [&](Index i) {
        if (const double rise = ends[1][i] - ends[0][i]; std::isfinite(rise))
          psi[i + (j - box.begin[axis]) * layer.step] += periods * rise;
      });
}

void Drift::meet_wall(TileState &state, const Drifter &drifter, const WallPatch &patch) const
{
  const WallState &wall = state.at_walls[patch.face];
  const int axis = patch.face / 2;
  double *const speeds = wall.kept[wall_array];
  const std::optional<Coefficient> &medium = space.permeabilities[drifter.s];
  const Coefficient::Wall *const permeability =
      medium ? &medium->part(state.tile())->walls[patch.face] : nullptr;
  drifter.potential.evaluate(0, patch.size(), wall.inputs, &speeds);
  for (Index i = 0; i < patch.size(); ++i)
  {
    double *const first = state.kept[drifter.array] + patch.offsets[i];
    Continuation line(first, patch.inward, space.grid().cells[axis], space.scheme.limiter);
    const double rise = speeds[i] - *first;
    line.pin(speeds[i]);
    line.fill_ghosts(first, patch.inward, space.scheme.depth, true);
    // As diffusion has it, so that a species that follows another's flux balances where that does.
    const bool is_rough = permeability && permeability->roughness[i] > 0 && std::isfinite(rise);
    const double fall = is_rough ? 2 * permeability->rough_values[i] * rise
                                 : (permeability ? permeability->values[i] : 1) * line.outward_slope();
    speeds[i] = patch.sign() * fall / space.grid().spacing(axis);
  }
  drifter.cargoes[axis].meet_wall(state, patch, speeds);
}

void Drift::prepare(TileState &state) const
{
  const Box &box = state.tile().box;
  for (const Drifter &drifter : drifters)
  {
    state.evaluate(drifter.potential, state.kept.data() + drifter.array);
    for (int axis = 0; axis < space.grid().dim; ++axis)
    {
      if (space.model.species[drifter.s].boundary[2 * axis].kind == BoundaryKind::periodic &&
          drifter.potential.depends_on(axis) &&
          (box.begin[axis] < space.scheme.depth ||
           box.end[axis] + space.scheme.depth > space.grid().cells[axis]))
        unwrap(state, drifter, axis);
      drifter.cargoes[axis].prepare(state);
      state.walls.for_each_patch(drifter.s, state.tile(), axis,
                                 [&](const WallPatch &patch, const Closure &closure) {
                                   if (closure.is_polynomial())
                                     return meet_wall(state, drifter, patch);
                                   for (const Index offset : patch.offsets)
                                     closure.extend(state.kept[drifter.array] + offset, patch.inward, 0);
                                 });
    }
  }
}

// Those at faces are the flux of a uniform mobility. Those at cells only show where the speed changes sign.
Speeds Drift::find_speeds(TileState &state, int s, const Slab &slab, int axis) const
{
  const Sweep faces = space.tiling.faces(slab.box, axis), near = space.tiling.cells(slab.box, axis, 2);
  const double *const psi = state.kept[drifter(s).array] + slab.offset;
  double *const at_cells = state.spare[cell_falls], *const at_faces = state.spare[face_falls],
                *areas = nullptr;
  relax(near, 2, psi - 2 * faces.step, nullptr, at_cells - 2 * faces.step);
  if (space.grid().radial_power(axis) > 0)
  {
    const Index first = slab.box.begin[0], depth = space.scheme.depth;
    areas = state.spare[weights];
    scale_rows(near, space.radii.at_cells(first - 2), at_cells - 2, at_cells - 2);
    scale_rows(space.tiling.cells(slab.box, 0, depth), space.radii.at_cells(first - depth), nullptr,
               areas - depth);
    weighted_compact_flux(faces, order, psi, areas, at_faces);
    scale_rows(faces, space.radii.at_faces(first), nullptr, areas);
  }
  else
    compact_flux(faces, order, psi, nullptr, at_faces);
  state.walls.correct_fluxes(s, slab, axis, at_faces);
  limit_flux(faces, psi, areas, {}, at_faces);
  return {at_cells, at_faces};
}

void Drift::add_flux(TileState &state, const FluxRequest &request) const
{
  const auto &[s, slab, axis, base, flux, upcoming] = request;
  const Cargo &cargo = drifter(s).cargoes[axis];
  const Carried carried = cargo.load(state, slab, find_speeds(state, s, slab, axis));
  const double *mobility = carried.q;
  if (const Index depth = space.scheme.depth; space.grid().radial_power(axis) > 0)
  {
    scale_rows(space.tiling.cells(slab.box, 0, depth), space.radii.at_cells(slab.box.begin[0] - depth),
               mobility - depth, state.spare[weights] - depth);
    mobility = state.spare[weights];
  }
  weighted_compact_flux(space.tiling.faces(slab.box, axis), order, state.kept[drifter(s).array] + slab.offset,
                        mobility, state.spare[central]);
  cargo.deliver(state, request, carried, true, 1 / space.grid().spacing(axis), state.spare[central]);
}

void Drift::add_rates(TileState &state, int s, int axis, FaceRates &rates) const
{
  const Drifter &own = drifter(s);
  own.cargoes[axis].add_rates(state, find_speeds(state, s, state.whole(), axis),
                              1 / space.grid().spacing(axis), rates);
  if (!own.spreading)
    return;
  const Sweep faces = space.tiling.faces(state.tile().box, axis);
  double *const at_cells = state.spare[central];
  state.evaluate_along(axis, *own.spreading, at_cells);
  for_each_point(faces, [&](Index i) { rates.spreading[i] += (at_cells[i - faces.step] + at_cells[i]) / 2; });
}
} // namespace relaxrd::internal
