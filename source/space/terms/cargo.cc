#include <relaxrd/internal/space/terms/cargo.h>
#include <relaxrd/internal/space/walls/continuation.h>

namespace relaxrd::internal
{
namespace
{
enum WallArray
{
  outer_q,
  inflows,
  is_incoming, ///< Whether waves come in, as 1 or 0.
  unrests,
  n_wall_arrays
};

constexpr int n_parts = WaveSpeeds::n_parts;
static_assert(n_parts + 2 <= WallState::n_spare);

/// A ghost cell lies at most this many times as far past a bound as the first cell lies within it. An odd
/// profile needs 1. Without a limit, a cell on the bound could lose what it does not have.
constexpr double most_overhang = 4;

// On the grid, a fan that leaves an inlet looks like a smooth peak that comes in. But a peak needs a datum
// that changes, or a reaction. This is 0 where there is neither.
Batch unrest_at(const Model &model, int s, int face)
{
  const Function &datum = model.species[s].boundary[face].datum;
  const bool is_known = model.species[s].reaction.is_zero() && model.species_in(datum).empty() &&
                        (datum.expression() || !datum.depends_on(slot::time));
  return Batch({is_known ? datum.derivative(slot::time) : Function(Expression(1.0))});
}
} // namespace

Cargo::Cargo(const Discretization &space, int s, int axis, const CarriedFlux &flux, Claims &claims)
  : space(space), s(s), axis(axis),
    q({flux.cargo}), unrest{unrest_at(space.model, s, 2 * axis), unrest_at(space.model, s, 2 * axis + 1)},
    wall_arrays(claims.on_walls(n_wall_arrays))
{
  if (flux.cargo.expression() && flux.cargo.expression()->slot() == slot::species(s))
    return;
  q_array = claims.on_tile();
  waves.emplace(space.model, s, axis, flux, claims);
}

void Cargo::prepare(TileState &state) const
{
  if (is_linear())
    return;
  state.evaluate_along(axis, q, state.kept[q_array]);
  waves->prepare(state, state.kept[q_array]);
}

// Godunov's flux between the law's value and the cells': the least inflow for the values between them if the
// law's is the lower, and else the greatest.
void Cargo::meet_wall_nonlinearly(TileState &state, const WallPatch &patch, const double *speeds) const
{
  const WallState &wall = state.at_walls[patch.face];
  const double *const outer = wall.values[s], *const inner = wall.inner[s];
  double *const *const samples = wall.spare.data(), *const between = samples[n_parts + 1];
  double *const *const kept = wall.kept.data() + wall_arrays;
  Inputs &inputs = state.copy_of(wall.inputs);
  inputs[slot::species(s)] = between;
  for (int part = 0; part <= n_parts; ++part)
  {
    for (Index i = 0; i < patch.size(); ++i)
      between[i] = std::lerp(outer[i], inner[i], 1.0 * part / n_parts);
    q.evaluate(0, patch.size(), inputs, samples + part);
    // At a steep front the cells' values may extrapolate to where q does not exist. Only a datum must not.
    for (Index i = 0; i < patch.size(); ++i)
      if (!std::isfinite(samples[part][i]) && (part > 0 || wall.kind(s, i) != BoundaryKind::dirichlet))
        samples[part][i] = state.kept[q_array][patch.offsets[i]];
  }
  waves->meet_wall(state, patch, samples, speeds, kept[is_incoming]);

  for (Index i = 0; i < patch.size(); ++i)
  {
    Range inflow;
    for (int part = 0; part <= n_parts; ++part)
    {
      const double sample = patch.sign() * speeds[i] * samples[part][i];
      inflow += {sample, sample, std::isfinite(sample)};
    }
    kept[inflows][i] = !inflow.all_finite    ? std::numeric_limits<double>::quiet_NaN()
                       : outer[i] < inner[i] ? inflow.least
                                             : inflow.most;
    kept[outer_q][i] = samples[0][i];
  }
}

void Cargo::meet_wall(TileState &state, const WallPatch &patch, const double *speeds) const
{
  const WallState &wall = state.at_walls[patch.face];
  double *const *const kept = wall.kept.data() + wall_arrays;
  unrest[patch.face % 2].evaluate(0, patch.size(), wall.inputs, kept + unrests);
  if (!is_linear())
    meet_wall_nonlinearly(state, patch, speeds);
  for (Index i = 0; i < patch.size(); ++i)
  {
    if (is_linear())
    {
      const double inward = patch.sign() * speeds[i];
      kept[inflows][i] = inward * (inward > 0 ? wall.values[s][i] : wall.inner[s][i]);
      kept[is_incoming][i] = inward > 0;
    }
    wall.carried[s][i] += kept[inflows][i];
  }
}

const double *Cargo::outer_values(const WallState &wall) const
{
  return is_linear() ? wall.values[s] : wall.kept[wall_arrays + outer_q];
}

// A law has a say in the ghost cells only where waves come in. Elsewhere it may make a layer thinner than a
// cell.
void Cargo::extend(const TileState &state, const Slab &slab, const WallPatch &patch) const
{
  const WallState &wall = state.at_walls[patch.face];
  const double *const *const kept = wall.kept.data() + wall_arrays;
  const Interval bounds = space.bounds.interval(s);
  patch.for_each_line(slab, [&](Index i, Index offset) {
    const auto fill = [&](double *first, double outer) {
      Continuation line(first, patch.inward, space.grid().cells[axis], space.scheme.limiter);
      if (kept[is_incoming][i] > 0 && wall.is_sealed(s, i))
        line.lower_degree();
      else if (kept[is_incoming][i] > 0)
      {
        line.pin(outer);
        if (kept[unrests][i] == 0 && wall.kind(s, i) == BoundaryKind::dirichlet)
          line.forbid_turn();
      }
      line.fill_ghosts(first, patch.inward, space.scheme.depth);
    };
    double *const u = state.u[s] + offset, *const values =
                                               is_linear() ? nullptr : state.kept[q_array] + offset;
    fill(u, wall.values[s][i]);
    if (values)
      fill(values, kept[outer_q][i]);

    // A law may itself lie past the bound, which is then given up.
    const Interval reach = hull(bounds, Interval::point(wall.values[s][i]));
    const double ghost = u[-patch.inward];
    const double allowed = std::clamp(ghost, reach.lower - most_overhang * (*u - reach.lower),
                                      reach.upper + most_overhang * (reach.upper - *u));
    if (allowed == ghost)
      return;
    u[-patch.inward] = allowed;
    if (values)
      values[-patch.inward] = std::lerp(*values, values[-patch.inward], (allowed - *u) / (ghost - *u));
  });
}

Carried Cargo::view(const TileState &state, Index offset, const Speeds &speeds) const
{
  Carried carried{speeds.cells, speeds.faces, state.u[s] + offset, state.u[s] + offset};
  carried.bounds = space.bounds.interval(s);
  if (!is_linear())
  {
    carried.q = state.kept[q_array] + offset;
    carried.slowest = waves->slowest(state) + offset;
    carried.fastest = waves->fastest(state) + offset;
  }
  return carried;
}

Carried Cargo::load(TileState &state, const Slab &slab, const Speeds &speeds) const
{
  state.walls.for_each_patch(s, slab.tile, axis, [&](const WallPatch &patch, const Closure &closure) {
    if (closure.is_polynomial())
      return extend(state, slab, patch);
    patch.for_each_line(slab, [&](Index, Index offset) {
      closure.extend(state.u[s] + offset, patch.inward, 0);
      if (!is_linear())
        closure.extend(state.kept[q_array] + offset, patch.inward, 0);
    });
  });
  return view(state, slab.offset, speeds);
}

std::pair<Index, Index> Cargo::clear_of_walls(const TileState &state, const Slab &slab) const
{
  const Index n = slab.box.extent(axis) + 1;
  std::array<Index, 2> depths{};
  state.walls.for_each_patch(s, slab.tile, axis, [&](const WallPatch &patch, const Closure &closure) {
    depths[patch.face % 2] = closure.corrections.empty() ? 0 : std::ssize(closure.corrections) + 1;
  });
  // Rows are fastest from the start of a cache line.
  const Index low = std::min(axis == 0 && depths[0] > 0 ? std::max<Index>(depths[0], overrun) : depths[0], n);
  return {low, std::max(n - depths[1], low)};
}

void Cargo::deliver(TileState &state, const FluxRequest &request, Carried carried, bool damps, double unit,
                    double *flux) const
{
  const Slab &slab = request.slab;
  const double factor = space.grid().spacing(axis) / space.medium(s, axis).scale();
  const auto for_each_wall_point = [&](const auto &f) {
    state.walls.for_each_patch(s, slab.tile, axis, [&](const WallPatch &patch, const Closure &closure) {
      if (const WallState &wall = state.at_walls[patch.face]; closure.is_polynomial())
        patch.for_each_line(
            slab, [&](Index i, Index offset) { f(patch, wall, i, offset - slab.offset + patch.to_wall()); });
    });
  };
  for_each_wall_point([&](const WallPatch &patch, const WallState &wall, Index i, Index face) {
    wall.spare[0][i] = (request.base ? request.base[face] : 0) +
                       patch.sign() * patch.area * factor * wall.kept[wall_arrays + inflows][i];
  });
  if (waves && space.scheme.limiter)
    carried.trust = waves->trust(state, slab);

  // The default flux is found as it is needed, but in the strips that a wall corrects. Later strips overwrite
  // what earlier ones overrun.
  const Sweep faces = space.tiling.faces(slab.box, axis);
  const auto [low, high] =
      flux ? std::pair{faces.count[axis], faces.count[axis]} : clear_of_walls(state, slab);
  const auto strip = [&](Index begin, Index end) {
    Sweep part = faces;
    part.count[axis] = end - begin;
    return part;
  };
  if (!flux)
  {
    flux = state.spare[0];
    for (const auto &[begin, end] : {std::pair{Index(0), low}, {high, faces.count[axis]}})
      if (const Index i = begin * faces.step; begin < end)
        product_flux(strip(begin, end), carried.cell_speeds + i, carried.q + i, flux + i);
  }
  state.walls.correct_fluxes(s, slab, axis, flux);
  for (const auto &[begin, end, is_given] :
       {std::tuple{Index(0), low, true}, {low, high, false}, {high, faces.count[axis], true}})
    if (const Index i = begin * faces.step; begin < end)
      upwind_carried_flux(strip(begin, end), carried.from(i), {damps, space.scheme.limiter},
                          is_given ? flux + i : nullptr, unit * factor,
                          request.base ? request.base + i : nullptr, request.flux + i);
  for_each_wall_point([&](const WallPatch &, const WallState &wall, Index i, Index face) {
    request.flux[face] = wall.spare[0][i];
  });
}

void Cargo::add_rates(TileState &state, const Speeds &speeds, double unit, FaceRates &rates) const
{
  const Sweep faces = space.tiling.faces(state.tile().box, axis);
  double *const forward = state.spare[TileState::n_spare - 1], *const backward =
                                                                   state.spare[TileState::n_spare - 2];
  carried_speeds(faces, view(state, 0, speeds), forward, backward);
  add_rows(faces, unit, forward, rates.forward);
  add_rows(faces, unit, backward, rates.backward);
}
} // namespace relaxrd::internal
