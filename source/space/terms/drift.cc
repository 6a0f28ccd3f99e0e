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

/// How far a fall of psi is like the next two on one side, from 0 to 1. A step within a cell raises two
/// falls, and so one alone is no witness.
double even_share(double fall, double next, double further)
{
  // Smooth falls are within this ratio, but within a cell or two of an extremum.
  constexpr double steepest = 2;
  const auto [least, most] = std::minmax({1.0, next / fall, further / fall});
  return fall == 0 ? 1 : std::clamp(steepest * least / most, 0.0, 1.0);
}

/// Those take so many cells. Whether they lie within the walls, below and above a face.
constexpr Index witness_cells = 3;
using Sides = std::array<bool, 2>;

/// The same for the face below an entry, on either side.
double evenness(const double *psi, Index step, Sides are_inside)
{
  const auto fall = [=](Index k) { return psi[k * step] - psi[(k - 1) * step]; };
  return std::max(are_inside[0] ? even_share(fall(0), fall(-1), fall(-2)) : 0,
                  are_inside[1] ? even_share(fall(0), fall(1), fall(2)) : 0);
}

/// The same by the factor of a link, which is 1 if psi is straight between the centres.
double straightness(double factor)
{
  // A second difference of psi/D of 0.6 changes the factor by this much.
  constexpr double bent = 0.05;
  return std::max(1 - std::abs(factor - 1) / bent, 0.0);
}

/// Through a permeability, an even flow has an uneven psi.
bool may_have_steps(const Discretization &space, int s)
{
  return !space.permeabilities[s] || space.face_plans[s].equilibrium;
}
} // namespace

Drift::Drift(const Discretization &space, const Diffusion &diffusion, Claims &claims)
  : space(space), diffusion(diffusion)
{
  for (int s = 0; s < space.model.size(); ++s)
    if (const ModelSpecies &species = space.model.species[s]; species.drifts())
    {
      drifters.push_back({s,
                          Batch({species.drift_potential}),
                          {},
                          claims.on_tile(),
                          {},
                          {space.model, s, space.face_plans[s].carried},
                          claims.on_walls(2),
                          claims.on_tile(space.face_plans[s].carrier ? space.grid().dim : 0)});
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

void Drift::follow_carrier(TileState &state, const Drifter &drifter, int axis) const
{
  const Carrier &carrier = *space.face_plans[drifter.s].carrier;
  double *const speeds = state.kept[drifter.carrier_arrays + axis];
  diffusion.find_whole_flux(state, carrier.species, axis, speeds);
  const double unit = carrier.ratio * space.medium(carrier.species, axis).scale();
  for_each_point(space.tiling.faces(state.tile().box, axis), [=](Index i) { speeds[i] *= unit; });
}

void Drift::meet_wall(TileState &state, const Drifter &drifter, const WallPatch &patch) const
{
  const WallState &wall = state.at_walls[patch.face];
  const int axis = patch.face / 2;
  double *const speeds = wall.kept[drifter.wall_arrays], *const factors = wall.kept[drifter.wall_arrays + 1];
  const std::vector<Links> &fitted = space.fitted_faces[drifter.s];
  const Links *const links = fitted.empty() ? nullptr : &fitted[state.tile().number];
  const std::optional<FaceCoefficient> &medium = space.permeabilities[drifter.s];
  const FaceCoefficient::Wall *const permeability =
      medium ? &medium->part(state.tile())->walls[patch.face] : nullptr;
  drifter.potential.evaluate(0, patch.size(), wall.inputs, &speeds);
  for (Index i = 0; i < patch.size(); ++i)
  {
    double *const first = state.kept[drifter.array] + patch.offsets[i];
    Continuation line(first, patch.inward, space.grid().cells[axis], space.scheme.limiter);
    const double rise = speeds[i] - *first;
    line.pin(speeds[i]);
    line.fill_ghosts(first, patch.inward, space.scheme.depth, true);
    const Index face = patch.offsets[i] + patch.to_wall();
    const bool is_fitted =
        links && std::isfinite(rise) &&
        (std::ranges::binary_search(links->three_point[axis], face) || line.smoothness() == 0);
    factors[i] = is_fitted && wall.kind(drifter.s, i) == BoundaryKind::dirichlet ? links->factor(axis, face)
                                                                                 : std::nan("");
    double fall = (permeability ? permeability->values[i] : 1) * line.outward_slope();
    if (space.face_plans[drifter.s].carrier)
      fall = patch.sign() * state.kept[drifter.carrier_arrays + axis][face] / patch.area;
    else if (is_fitted || (permeability && permeability->roughness[i] > 0 && std::isfinite(rise)))
      fall = 2 * (permeability ? permeability->rough_values[i] : 1) * rise;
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
      if (space.face_plans[drifter.s].carrier)
        follow_carrier(state, drifter, axis);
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

std::span<const int> Drift::rough_faces(int s, const Slab &slab, int axis) const
{
  const Sweep faces = space.tiling.faces(slab.box, axis);
  if (const std::optional<FaceCoefficient> &permeability = space.permeabilities[s])
    return within(permeability->part(slab.tile)->rough_faces[axis], slab, faces);
  const std::vector<Links> &fitted = space.fitted_faces[s];
  return fitted.empty() ? std::span<const int>()
                        : within(fitted[slab.tile.number].three_point[axis], slab, faces);
}

/// Calls visit(offset in the slab, factor of the whole flux, the Sides that lie within the walls).
template <typename Visit>
void Drift::for_each_fitted_face(int s, const Slab &slab, int axis, const Visit &visit) const
{
  if (space.fitted_faces[s].empty())
    return;
  const Links &links = space.fitted_faces[s][slab.tile.number];
  const Cell &stride = space.tiling.stride();
  const bool wraps = space.model.species[s].boundary[2 * axis].kind == BoundaryKind::periodic;
  for (const int face : within(links.three_point[axis], slab, space.tiling.faces(slab.box, axis)))
  {
    const Index in_layer = axis + 1 < space.grid().dim ? face % stride[axis + 1] : face;
    const Index n = space.grid().cells[axis], below = slab.tile.box.begin[axis] + in_layer / stride[axis];
    if (wraps || below % n != 0)
      visit(face - slab.offset, links.factor(axis, face),
            Sides{wraps || below >= witness_cells, wraps || n - below >= witness_cells});
  }
}

/// Calls visit(patch, number of the point, offset of its face in the slab).
template <typename Visit>
void Drift::for_each_fitted_wall(const TileState &state, int s, const Slab &slab, int axis,
                                 const Visit &visit) const
{
  if (space.fitted_faces[s].empty())
    return;
  state.walls.for_each_patch(s, slab.tile, axis, [&](const WallPatch &patch, const Closure &closure) {
    const double *const factors = state.at_walls[patch.face].kept[drifter(s).wall_arrays + 1];
    if (closure.is_polynomial())
      patch.for_each_line(slab, [&](Index i, Index offset) {
        if (!std::isnan(factors[i]))
          visit(patch, i, offset - slab.offset + patch.to_wall());
      });
  });
}

void Drift::fit_walls(const TileState &state, const FluxRequest &request, const Carried &carried,
                      const double *before) const
{
  const Drifter &own = drifter(request.s);
  const int axis = request.axis;
  const double unit = space.grid().spacing(axis) / space.medium(own.s, axis).scale();
  for_each_fitted_wall(state, own.s, request.slab, axis, [&](const WallPatch &patch, Index i, Index face) {
    // Inwards, from the wall to the first centre.
    const WallState &wall = state.at_walls[patch.face];
    const Index cell = face - patch.to_wall();
    const double speed = patch.sign() * patch.area * unit * wall.kept[own.wall_arrays][i];
    const auto next = [&](Index k) {
      return patch.sign() * carried.face_speeds[face + k * patch.inward] / space.medium(own.s, axis).scale();
    };
    const double inflow =
        own.fitted_flux(state.time(), {speed,
                                       {wall.values[own.s][i], carried.u[cell]},
                                       {own.cargoes[axis].outer_values(wall)[i], carried.q[cell]},
                                       patch.sign() * before[face],
                                       patch.sign() * (request.flux[face] - before[face]),
                                       may_have_steps(space, own.s) && space.grid().cells[axis] > 1
                                           ? even_share(speed, next(1), next(2))
                                           : 1});
    request.flux[face] = patch.sign() * wall.kept[own.wall_arrays + 1][i] * inflow;
  });
}

Coefficients Drift::find_weights(TileState &state, int s, const Slab &slab, int axis) const
{
  const Sweep faces = space.tiling.faces(slab.box, axis);
  Coefficients a;
  if (const std::optional<FaceCoefficient> &permeability = space.permeabilities[s])
  {
    const FaceCoefficient::Part &part = *permeability->part(slab.tile);
    a = {part.values[0] + slab.offset, part.at_faces(axis) + slab.offset};
  }
  if (space.grid().radial_power(axis) == 0)
    return a;
  const Index first = slab.box.begin[0], depth = space.scheme.depth;
  scale_rows(space.tiling.cells(slab.box, 0, depth), space.radii.at_cells(first - depth),
             a.cells ? a.cells - depth : nullptr, state.spare[cell_weights] - depth);
  scale_rows(faces, space.radii.at_faces(first), a.faces, state.spare[face_weights]);
  return {state.spare[cell_weights], state.spare[face_weights]};
}

/// Those at faces are the flux of a uniform cargo. Those at cells only show where the speed changes sign.
Speeds Drift::find_speeds(TileState &state, int s, const Slab &slab, int axis, const Coefficients &a) const
{
  const Sweep faces = space.tiling.faces(slab.box, axis);
  const Index step = faces.step;
  const double *const psi = state.kept[drifter(s).array] + slab.offset;
  double *const at_cells = state.spare[cell_falls], *const at_faces = state.spare[face_falls];
  relax(space.tiling.cells(slab.box, axis, 2), 2, psi - 2 * step, a.cells ? a.cells - 2 * step : nullptr,
        at_cells - 2 * step);
  if (const FacePlan &plan = space.face_plans[s]; plan.carrier)
  {
    if (plan.seeps())
      for_each_point(space.tiling.cells(slab.box, axis, 2), [=](Index i) { at_cells[i - 2 * step] = 0; });
    return {at_cells, state.kept[drifter(s).carrier_arrays + axis] + slab.offset};
  }
  if (a.cells)
    weighted_compact_flux(faces, order, psi, a.cells, at_faces);
  else
    compact_flux(faces, order, psi, nullptr, at_faces);
  state.walls.correct_fluxes(s, slab, axis, at_faces);
  limit_flux(faces, psi, a.faces, {}, at_faces);
  for (const int face : rough_faces(s, slab, axis))
  {
    const Index i = face - slab.offset;
    at_faces[i] = (a.faces ? a.faces[i] : 1) * (psi[i - step] - psi[i]);
  }
  return {at_cells, at_faces};
}

void Drift::find_central_flux(TileState &state, const FluxRequest &request, const Coefficients &a,
                              const Carried &carried, double *flux) const
{
  const auto &[s, slab, axis, base, result, upcoming] = request;
  const Sweep faces = space.tiling.faces(slab.box, axis);
  double *const spare = state.spare[mobilities];
  if (space.face_plans[s].seeps())
  {
    central_flux(faces, order, carried.q, spare);
    return multiply_rows(faces, carried.face_speeds, spare, flux);
  }
  if (const Index back = space.scheme.depth * faces.step; a.cells)
    multiply_rows(space.tiling.cells(slab.box, axis, space.scheme.depth), a.cells - back, carried.q - back,
                  spare - back);
  weighted_compact_flux(faces, order, state.kept[drifter(s).array] + slab.offset, a.cells ? spare : carried.q,
                        flux);
  if (const std::span<const int> rough = rough_faces(s, slab, axis); !rough.empty())
  {
    central_flux(faces, order, carried.q, spare);
    for (const int face : rough)
      flux[face - slab.offset] = carried.face_speeds[face - slab.offset] * spare[face - slab.offset];
  }
}

void Drift::add_flux(TileState &state, const FluxRequest &request) const
{
  const auto &[s, slab, axis, base, flux, upcoming] = request;
  const Index step = space.tiling.stride()[axis];
  const Cargo &cargo = drifter(s).cargoes[axis];
  const Coefficients a = find_weights(state, s, slab, axis);
  const Carried carried = cargo.load(state, slab, find_speeds(state, s, slab, axis, a));
  double *const unlimited = state.spare[central];
  find_central_flux(state, request, a, carried, unlimited);

  double *const before = state.spare[diffused];
  const auto keep = [&](Index i) { before[i] = request.base ? request.base[i] : 0; };
  for_each_fitted_face(s, slab, axis, [&](Index i, double, Sides) { keep(i); });
  for_each_fitted_wall(state, s, slab, axis, [&](const WallPatch &, Index, Index i) { keep(i); });
  cargo.deliver(state, request, carried, true, 1 / space.grid().spacing(axis), unlimited);
  fit_walls(state, request, carried, before);
  const double unit = 1 / space.medium(s, axis).scale();
  const bool has_steps = may_have_steps(space, s);
  const double *const psi = state.kept[drifter(s).array] + slab.offset;
  for_each_fitted_face(s, slab, axis, [&](Index i, double factor, Sides are_inside) {
    request.flux[i] =
        factor *
        drifter(request.s).fitted_flux(
            state.time(), {unit * carried.face_speeds[i],
                           {carried.u[i - step], carried.u[i]},
                           {carried.q[i - step], carried.q[i]},
                           before[i],
                           request.flux[i] - before[i],
                           has_steps ? straightness(factor) * evenness(psi + i, step, are_inside) : 1});
  });
}

void Drift::add_rates(TileState &state, int s, int axis, FaceRates &rates) const
{
  const Drifter &own = drifter(s);
  const Slab whole = state.whole();
  const double h = space.grid().spacing(axis);
  const Coefficients a = find_weights(state, s, whole, axis);
  own.cargoes[axis].add_rates(state, find_speeds(state, s, whole, axis, a), 1 / h, rates);
  const bool is_radial = space.grid().radial_power(axis) > 0;
  for_each_fitted_face(s, whole, axis, [&](Index i, double factor, Sides) {
    const double area = is_radial
                            ? space.radii.at_faces(
                                  whole.box.begin[0])[space.grid().dim > 1 ? i % space.tiling.stride()[1] : i]
                            : 1;
    if (const double damping = area * rates.conductance[i] * rates.slopes[i]; damping > 0)
      rates.conductance[i] *= bernoulli(h * (rates.forward[i] + rates.backward[i]) / damping);
    for (double *const values : {rates.conductance, rates.forward, rates.backward})
      values[i] *= factor;
  });
  if (!own.spreading)
    return;
  const Sweep faces = space.tiling.faces(state.tile().box, axis);
  double *const at_cells = state.spare[central];
  state.evaluate_along(axis, *own.spreading, at_cells);
  for_each_point(faces, [&](Index i) { rates.spreading[i] += (at_cells[i - faces.step] + at_cells[i]) / 2; });
}
} // namespace relaxrd::internal
