#include <relaxrd/internal/space/terms/diffusion.h>

namespace relaxrd::internal
{
static_assert(VaryingMedium::n_arrays + n_diffusion_arrays < TileState::n_spare);

Diffusion::Diffusion(const Discretization &space, Claims &claims)
  : space(space), walls(space, claims), diffusers(space.model.size()), first_potential(claims.on_tile(0))
{
  const Model &model = space.model;
  std::vector<Function> functions;
  for (int s = 0; s < model.size(); ++s)
    if (const Function &p = model.species[s].nonlinearity; model.species[s].diffuses())
    {
      const Function slope = p.derivative(slot::species(s));
      diffusers[s].slope = Batch({slope});
      has_steady_rates = has_steady_rates && model.is_steady(slope);
      if (!p.expression() || p.expression()->slot() != slot::species(s))
      {
        diffusers[s].potential = claims.on_tile();
        functions.push_back(p);
      }
    }
  potentials = Batch(functions);

  for (int s = 0; s < model.size(); ++s)
    for (const Function &d : model.species[s].diffusivities)
    {
      diffusers[s].media.push_back(model.is_steady(d) ? nullptr
                                                      : std::make_unique<VaryingMedium>(space, s, d, claims));
      has_steady_rates = has_steady_rates && model.is_steady(d);
      diffusers[s].is_uniform = diffusers[s].is_uniform && d.constant() && !space.face_plans[s].is_fitted();
    }
}

bool Diffusion::keeps_uniform_state() const
{
  return std::ranges::none_of(space.model.species, [&](const ModelSpecies &species) {
    return species.diffuses() && space.model.uses_place(species.nonlinearity);
  });
}

bool Diffusion::keeps_values_by_tile() const
{
  if (std::ranges::any_of(space.face_plans, &FacePlan::has_links))
    return true;
  return std::ranges::any_of(space.model.species, [&](const ModelSpecies &species) {
    return std::ranges::any_of(species.diffusivities,
                               [&](const Function &d) { return !d.constant() && space.model.is_steady(d); });
  });
}

void Diffusion::prepare(TileState &state) const
{
  if (potentials.size() > 0)
    state.evaluate(potentials, state.kept.data() + first_potential);
  for (const Diffuser &diffuser : diffusers)
    for (const auto &medium : diffuser.media)
      if (medium)
        medium->prepare(state);
  walls.prepare(state);
}

Coefficients Diffusion::coefficients(TileState &state, int s, const Slab &slab, int axis) const
{
  if (const VaryingMedium *medium = varying(s, axis))
    return medium->lay_out(state, slab, axis);
  const FaceCoefficient::Part *part = space.medium(s, axis).coefficient().part(slab.tile);
  return part ? Coefficients{part->values[0] + slab.offset, part->at_faces(axis) + slab.offset}
              : Coefficients();
}

WallCoefficients Diffusion::at_wall(const TileState &state, int s, int face) const
{
  if (!space.closures[s][face].is_polynomial())
    return {};
  if (const VaryingMedium *medium = varying(s, face / 2))
    return medium->at_wall(state, face);
  const FaceCoefficient::Part *part = space.medium(s, face / 2).coefficient().part(state.tile());
  if (!part)
    return {};
  const FaceCoefficient::Wall &wall = part->walls[face];
  return {wall.values.data(), wall.roughness.data(), wall.rough_values.data()};
}

void Diffusion::roughen(TileState &state, const FluxRequest &request, const Coefficients &a,
                        const double *w) const
{
  const Slab &slab = request.slab;
  const Sweep faces = space.tiling.faces(slab.box, request.axis);
  const bool is_radial = space.grid().radial_power(request.axis) > 0;
  const auto area = [&](Index i) {
    return is_radial ? space.radii.at_faces(slab.box.begin[0])[i % faces.stride[1]] : 1;
  };
  if (const VaryingMedium *medium = varying(request.s, request.axis))
  {
    for (const VaryingMedium::RoughFace &face : medium->rough_faces(state, slab, request.axis, w))
      request.flux[face.offset] =
          (1 - face.share) * request.flux[face.offset] + face.share * area(face.offset) * face.flux;
    return;
  }
  const FaceCoefficient::Part &part = *space.medium(request.s, request.axis).coefficient().part(slab.tile);
  for (const int face : within(part.rough_faces[request.axis], slab, faces))
  {
    const Index i = face - slab.offset;
    request.flux[i] = area(i) * a.faces[i] * (w[i - faces.step] - w[i]);
  }
}

void Diffusion::add_flux(TileState &state, const FluxRequest &request) const
{
  find_flux(state, request, potential(state, request.s));
}

void Diffusion::find_whole_flux(TileState &state, int s, int axis, double *flux) const
{
  const Slab whole = state.whole();
  const Sweep lines = space.tiling.cells(whole.box, axis, space.scheme.depth);
  const Index back = space.scheme.depth * lines.step;
  double *const w = state.spare[TileState::n_spare - 1];
  for_each_point(lines, [from = potential(state, s) - back, to = w - back](Index i) { to[i] = from[i]; });
  find_flux(state, {s, whole, axis, nullptr, flux, {}}, w);
  state.walls.seal(s, whole, axis, state.at_walls, flux);
}

void Diffusion::find_flux(TileState &state, const FluxRequest &request, double *w) const
{
  const int s = request.s;
  const Slab &slab = request.slab;
  const Coefficients a =
      diffusers[s].is_uniform ? Coefficients() : coefficients(state, s, slab, request.axis);
  state.walls.for_each_patch(s, slab.tile, request.axis, [&](const WallPatch &patch, const Closure &) {
    walls.fill_ghosts(state, s, slab, patch, at_wall(state, s, patch.face), w);
  });
  // Within a material the flux is that of a uniform medium, which is by far the cheaper.
  const bool is_level = a.cells && !varying(s, request.axis) && space.scheme.is_compact() &&
                        !state.walls.corrects(s, slab.tile, request.axis) &&
                        space.medium(s, request.axis).coefficient().part(slab.tile)->is_level[request.axis];
  diffusive_flux(space, state.walls, request, is_level ? Coefficients() : a, w + slab.offset,
                 state.spare.data() + VaryingMedium::n_arrays);
  if (is_level)
    multiply_rows(space.tiling.faces(slab.box, request.axis), a.faces, request.flux, request.flux);
  if (a.cells)
    roughen(state, request, a, w + slab.offset);
  state.walls.for_each_patch(s, slab.tile, request.axis, [&](const WallPatch &patch, const Closure &) {
    walls.close(state, request, patch, at_wall(state, s, patch.face), w);
  });
}

void Diffusion::add_rates(TileState &state, int s, int axis, FaceRates &rates) const
{
  const Slab whole = state.whole();
  state.evaluate_along(axis, diffusers[s].slope, rates.slopes);
  const Coefficients a = coefficients(state, s, whole, axis);
  const double scale = space.medium(s, axis).scale();
  for_each_point(space.tiling.faces(whole.box, axis),
                 [&](Index i) { rates.conductance[i] = a.faces ? a.faces[i] : scale; });
  if (const VaryingMedium *medium = varying(s, axis))
  {
    rates.diffusivity = medium->values(state);
    for (const VaryingMedium::RoughFace &face : medium->rough_faces(state, whole, axis, state.u[s]))
      rates.conductance[face.offset] += face.share * (face.coefficient - rates.conductance[face.offset]);
  }
  state.walls.for_each_patch(s, whole.tile, axis, [&](const WallPatch &patch, const Closure &) {
    if (const WallCoefficients wall = at_wall(state, s, patch.face); wall.values)
      patch.for_each_line(whole, [&](Index i, Index offset) {
        rates.conductance[offset + patch.to_wall()] = wall.rough_values[i];
      });
  });
}
} // namespace relaxrd::internal
