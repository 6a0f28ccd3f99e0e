#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/space/hyperbolic_system.h>
#include <relaxrd/internal/space/replacement.h>
#include <relaxrd/internal/space/terms/diffusive_flux.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
void check_served(const Discretization &space)
{
  const auto refuse = [](const std::string &what) {
    throw InputError(
        fmt::format("Scheme/Relaxation time: a value above 0 cannot serve {}. Set it to 0.", what));
  };
  if (space.grid().geometry != Geometry::cartesian)
    refuse(fmt::format("Domain/Geometry = {}", name(space.grid().geometry)));
  for (int s = 0; s < space.model.size(); ++s)
  {
    const ModelSpecies &species = space.model.species[s];
    if (!space.model.has_steady_medium(species))
      refuse("an Equation/Diffusivity of t or of the species");
    if (species.diffusivities.size() > 1)
      refuse("an Equation/Diffusivity with diag()");
    if (!species.diffusivity(0).constant())
      refuse("an Equation/Diffusivity that varies in space");
    if (species.capacity.constant() != 1.0)
      refuse("an Equation/Capacity");
    if (!std::ranges::all_of(species.velocity, &Function::is_zero))
      refuse("an Equation/Velocity");
    if (!std::ranges::all_of(species.convective_flux, &Function::is_zero))
      refuse("an Equation/Convective flux");
    if (species.drifts())
      refuse("an Equation/Drift potential");
    if (species.is_mobile() &&
        (space.model.uses_place(species.nonlinearity) || species.nonlinearity.depends_on(slot::time)))
      refuse("an Equation/Nonlinearity of the place or t");
    if (species.is_mobile() && !space.model.diffuses_alone(s))
      refuse("cross-diffusion in Equation/Nonlinearity");
    for (int face = 0; face < 2 * space.grid().dim; ++face)
      if (const ModelLaw &law = species.boundary[face];
          space.closures[s][face].kind != Closure::Kind::passive || (species.is_mobile() && !law.is_closed()))
        refuse(law.is_no_flux() ? "an axis that is periodic for some species only"
               : law.is_mixed() ? fmt::format("two laws on Boundary/{}", face_names[face])
                                : fmt::format("the {} law of Boundary/{}", name(law.kind), face_names[face]));
  }
}

std::vector<Function> potentials_of(const Model &model, bool differentiated)
{
  std::vector<Function> functions(model.size());
  for (int s = 0; s < model.size(); ++s)
    if (const ModelSpecies &species = model.species[s]; species.is_mobile())
      functions[s] =
          differentiated ? species.nonlinearity.derivative(slot::species(s)) : species.nonlinearity;
  return functions;
}

template <typename Work>
void for_each_tile(const Discretization &space, const Work &work)
{
  for_each_task(std::ssize(space.tiling.tiles()), space.n_points, [&](Index k) {
    const FlushDenormals guard;
    work(space.tiling.tiles()[k]);
  });
}
} // namespace

struct HyperbolicSystem::Scratch
{
  explicit Scratch(const HyperbolicSystem &system)
    : diffusion(system.space.tiling.make_arrays(n_diffusion_arrays)),
      arrays(system.space.tiling.make_arrays(5)), fluxes(system.space.tiling.make_arrays(3))
  {}

  Arrays diffusion, arrays, fluxes;
  double *w = arrays[0], *v = arrays[1], *v_flux = arrays[2], *equilibrium = arrays[3], *spare = arrays[4];
};

HyperbolicSystem::HyperbolicSystem(Discretization &space)
  : ParabolicSystem(space), epsilon(space.scheme.relaxation_time),
    potentials(potentials_of(space.model, false)), slopes(potentials_of(space.model, true)),
    sources(space.model.size() * space.n_points), pointwise(sources)
{
  check_served(space);
  layout.fields *= 2 + space.grid().dim;
  layout.is_split = true;
}

void HyperbolicSystem::initialize(double t, double *state)
{
  ParabolicSystem::initialize(t, state);
  equilibrate(state);
}

void HyperbolicSystem::equilibrate(double *state)
{
  relax_w(infinity, state, state);
  for (int s = 0; s < space.model.size(); ++s)
    relax_v(s, infinity, state, state);
}

void HyperbolicSystem::follow(const double *before, double *state)
{
  if (!space.ranks().any(!std::equal(state, state + w_field(0), before)))
    return;
  Buffer old_rest(before, before + layout.size()), new_rest(state, state + layout.size());
  equilibrate(old_rest.data());
  equilibrate(new_rest.data());
  const Index n = space.n_points;
  for (int s = 0; s < space.model.size(); ++s)
  {
    const double kept = is_replaced(space, before + s * n, state + s * n) ? 0 : 1;
    for (int f = space.model.size() + s; f < layout.fields; f += space.model.size())
      combine(n, shifted({{1, new_rest.data()}, {-kept, old_rest.data()}, {kept, before}}, f * n),
              state + f * n);
  }
}

System::Parts HyperbolicSystem::parts()
{
  Parts result = ParabolicSystem::parts();
  result.stiff_solver = this;
  result.stiff_part = nullptr;
  result.linearization = nullptr;
  result.constraints = &loose_repairs;
  return result;
}

double HyperbolicSystem::speed(int s, int axis) const
{
  if (space.scheme.is_compact() || !space.model.species[s].is_mobile())
    return 0;
  return scaled_speed(space, s, axis) * space.medium(s, axis).scale() / space.grid().spacing(axis);
}

// Until w has relaxed it moves as u does, as if p' were 1.
double HyperbolicSystem::least_slope() const
{
  return std::min(20 * epsilon * fluxes.unit_radius(), 1.0);
}

Stiffness HyperbolicSystem::stiffness(double t, const double *state, Accuracy accuracy, bool with_reaction)
{
  Stiffness result = ParabolicSystem::stiffness(t, state, accuracy, with_reaction);
  double fastest = 0;
  for (int s = 0; s < space.model.size(); ++s)
    fastest = std::max(fastest, speed(s, 0));
  result.diffusion += 2 * space.grid().dim * fastest / space.grid().smallest_spacing();
  result.least = 0;
  return result;
}

void HyperbolicSystem::find_fluxes(int s, const Tile &tile, int axis, Scratch &scratch) const
{
  const Scheme &scheme = space.scheme;
  const Sweep faces = space.tiling.faces(tile.box, axis);
  double *const flux = scratch.fluxes[axis];
  if (!scheme.is_compact())
    upwind_flux(faces, scheme.reconstruction, {scaled_speed(space, s, axis)}, scratch.w, scratch.v, flux,
                scratch.v_flux);
  if (!scheme.is_compact() && !scheme.limiter)
    return;

  // The relaxed scheme's flux, which remains as epsilon -> 0, and that of v's departure from equilibrium.
  const Sweep cells = space.tiling.cells(tile.box, axis, scheme.reach);
  const Index back = scheme.reach * faces.step;
  relax(cells, scheme.gradient_order, scratch.w - back, nullptr, scratch.equilibrium - back);
  add_rows(cells, -1, scratch.equilibrium - back, scratch.v - back);
  central_flux(faces, std::min(scheme.gradient_order, 2 * scheme.reach), scratch.v, scratch.spare);
  diffusive_flux(space, op.walls, {s, {tile, tile.box, 0}, axis, nullptr, flux, {}}, {}, scratch.w,
                 scratch.diffusion.data());
  add_rows(faces, 1, scratch.spare, flux);
}

void HyperbolicSystem::transport(int s, const Tile &tile, const double *state, const Update &update) const
{
  const Tiling &tiling = space.tiling;
  Scratch &scratch = scratches.get(*this);
  const auto apply = [&](const RateParts &parts, Index field) {
    apply_update(parts, update, field + tiling.field_offset(tile.box), tiling.field_stride());
  };
  const RateParts no_parts{.count = extents(tile.box), .stride = tiling.stride()};
  RateParts parts = no_parts;
  parts.n_axes = space.model.species[s].is_mobile() ? space.grid().dim : 0;

  tiling.gather(tile, s, state + w_field(s), {}, scratch.w);
  for (int axis = 0; axis < space.grid().dim; ++axis)
  {
    RateParts v_parts = no_parts;
    parts.flux[axis] = scratch.fluxes[axis];
    parts.factor[axis] = space.medium(s, axis).rate_factors(axis, tile.box.begin[axis]);
    if (parts.n_axes > 0)
    {
      tiling.gather(tile, v_halo(axis), state + v_field(s, axis), {}, scratch.v, axis);
      find_fluxes(s, tile, axis, scratch);
    }
    if (speed(s, axis) > 0)
    {
      for_each_cell(tile.box, [&](const Cell &cell) {
        const Index i = tiling.offset(tile, cell);
        scratch.spare[i] =
            *parts.factor[axis] * (scratch.v_flux[i] - scratch.v_flux[i + tiling.stride()[axis]]);
      });
      v_parts.source = scratch.spare;
    }
    apply(v_parts, v_field(s, axis));
  }

  // Where p' > 2 short waves would grow, unless w is carried p' / 2 times as fast as u.
  apply_update(parts, {scratch.spare}, 0, tiling.stride());
  tiling.gather_inside(tile.box, pointwise.data() + s * space.n_points, {}, scratch.equilibrium);
  for_each_cell(tile.box, [&](const Cell &cell) {
    const Index i = tiling.offset(tile, cell);
    scratch.spare[i] *= scratch.equilibrium[i] < infinity ? std::max(1.0, scratch.equilibrium[i] / 2) : 1;
  });
  apply({.count = parts.count, .stride = parts.stride, .source = scratch.spare}, w_field(s));

  tiling.gather_inside(tile.box, sources.data() + s * space.n_points, {}, scratch.spare);
  parts.source = scratch.spare;
  apply(parts, s * space.n_points);
}

void HyperbolicSystem::evaluate_freely(double t, const double *state, const Update &update)
{
  reaction.evaluate(t, state, 0, 1, sources.data());
  evaluate_pointwise(slopes, state);
  for (int s = 0; s < space.model.size(); ++s)
  {
    space.tiling.exchange(s, state + w_field(s));
    for (int axis = 0; axis < space.grid().dim; ++axis)
      space.tiling.exchange(v_halo(axis), state + v_field(s, axis));
    for_each_tile(space, [&](const Tile &tile) { transport(s, tile, state, update); });
  }
}

void HyperbolicSystem::evaluate_pointwise(const Batch &functions, const double *state)
{
  for_each_chunk(space.n_points, [&](Index first, Index count) {
    Block &block = blocks.get(space, functions.size());
    block.cover(0, first, count, [&] {
      block.load(state);
      block.evaluate(functions);
      for (int s = 0; s < space.model.size(); ++s)
        std::copy_n(block.outputs[s], block.size(), block.in(pointwise.data(), s));
    });
  });
}

void HyperbolicSystem::relax_w(double gamma, const double *right, double *state)
{
  const double kept = epsilon / (epsilon + gamma);
  evaluate_pointwise(potentials, state);
  combine(std::ssize(pointwise), {{kept, right + w_field(0)}, {1 - kept, pointwise.data()}},
          state + w_field(0));
}

void HyperbolicSystem::relax_v(int s, double gamma, const double *right, double *state) const
{
  if (!space.model.species[s].is_mobile())
    return;
  const Tiling &tiling = space.tiling;
  const double kept = epsilon / (epsilon + gamma);
  space.tiling.exchange(s, state + w_field(s));
  for_each_tile(space, [&](const Tile &tile) {
    Scratch &scratch = scratches.get(*this);
    tiling.gather(tile, s, state + w_field(s), {}, scratch.w);
    for (int axis = 0; axis < space.grid().dim; ++axis)
    {
      // The stiff part takes back the phi^2 grad w that transport gave. The initial equilibrium has had none.
      const double returned =
          gamma < infinity ? epsilon * std::pow(speed(s, axis), 2) / space.medium(s, axis).scale() : 0;
      relax(tiling.cells(tile.box, axis), space.scheme.gradient_order, scratch.w, nullptr,
            scratch.equilibrium);
      apply_update({.count = extents(tile.box), .stride = tiling.stride(), .source = scratch.equilibrium},
                   {state, (1 - kept) * (1 - returned), {{kept, right}}},
                   v_field(s, axis) + tiling.field_offset(tile.box), tiling.field_stride());
    }
  });
}

bool HyperbolicSystem::solve(double, double gamma, const double *right, double *state, Accuracy)
{
  relax_w(gamma, right, state);
  for (int s = 0; s < space.model.size(); ++s)
    relax_v(s, gamma, right, state);
  return true;
}

bool HyperbolicSystem::LooseRepairs::release(double t, const double *state, const double *rate,
                                             Accuracy noise)
{
  // A crossing is plain if it goes this share of the species' size in a relaxation time.
  constexpr double plain_share = 1e-4;
  Discretization &space = system.space;
  system.reaction.evaluate(t, state, 0, 1, system.sources.data());
  bool any = false;
  for (int s = 0; s < space.model.size(); ++s)
  {
    const Index field = s * space.n_points;
    any |= space.bounds.release(s, t, state + field, system.sources.data() + field, noise[s]);
    if (space.model.species[s].nonlinearity.derivative(slot::species(s)).constant())
      any |= space.bounds.release(s, t, state + field, rate + field,
                                  plain_share * space.range_of(state + field).magnitude() / system.epsilon);
  }
  return any;
}
} // namespace relaxrd::internal
