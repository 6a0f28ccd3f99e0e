#include <relaxrd/internal/space/terms/cargo.h>
#include <relaxrd/internal/space/walls/continuation.h>

namespace relaxrd::internal
{
namespace
{
enum TileArray
{
  q_values,
  slowest,
  fastest,
  n_tile_arrays
};

enum WallArray
{
  outer_q,
  inflows,
  is_incoming, ///< Whether waves come in, as 1 or 0.
  n_wall_arrays
};

/// The range between two values is sampled in this many parts, to find what a flux that is not convex does in it.
constexpr int n_parts = 4;
static_assert(n_parts + 3 <= WallState::n_spare);

/// Values that differ by less than this share give a secant with under half its digits.
constexpr double least_rise = 1e-8;

/// A ghost cell lies at most this many times as far past a bound as the first cell lies within it. An odd
/// profile needs 1. Without a limit, a cell on the bound could lose what it does not have.
constexpr double most_overhang = 4;

bool differ(double a, double b)
{
  return std::abs(a - b) > least_rise * (std::abs(a) + std::abs(b));
}

/// Passes over a NaN.
void widen(double &least, double &most, double value)
{
  least = value < least ? value : least;
  most = value > most ? value : most;
}
} // namespace

Cargo::Cargo(const Discretization &space, int s, int axis, const Function &q,
             const std::optional<Function> &wave_speed, Claims &claims)
  : space(space), s(s), axis(axis), q({q}), slope({wave_speed.value_or(q.derivative(slot::species(s)))}),
    is_in_system(wave_speed.has_value()),
    is_of_species_alone(std::ranges::all_of(q.slots(), [=](int used) { return used == slot::time || used == slot::species(s); })),
    arrays(q.expression() && q.expression()->slot() == slot::species(s) ? -1 : claims.on_tile(n_tile_arrays)),
    wall_arrays(claims.on_walls(n_wall_arrays))
{}

void Cargo::prepare(TileState &state) const
{
  if (is_linear())
    return;
  const Sweep faces = space.tiling.faces(state.tile().box, axis);
  const Index step = faces.step;
  double *const values = state.kept[arrays + q_values], *const least = state.kept[arrays + slowest],
                *const most = state.kept[arrays + fastest], *const slopes = state.spare[0], *const between = state.spare[1];
  const double *const u = state.u[s];
  state.evaluate_along(axis, q, values);
  state.evaluate_along(axis, slope, slopes);
  for_each_point(faces, [=](Index i) {
    double low = infinity, high = -infinity;
    for (int k = -2; k < 2; ++k)
      widen(low, high, slopes[i + k * step]);
    least[i] = low;
    most[i] = high;
  });

  Inputs &inputs = state.copy_of(state.inputs_for(slope));
  inputs[slot::species(s)] = between;
  for (int part = 1; part < n_parts; ++part)
  {
    for_each_point(faces, [=, share = 1.0 * part / n_parts](Index i) { between[i] = u[i] + share * (u[i - step] - u[i]); });
    state.evaluate_on(slope, faces.count, 0, inputs, &slopes);
    for_each_point(faces, [=](Index i) { widen(least[i], most[i], slopes[i]); });
  }
  if (is_in_system)
    for_each_point(faces, [=](Index i) { least[i] = -most[i]; });
  else if (is_of_species_alone)
    for_each_point(faces, [=](Index i) {
      if (differ(u[i], u[i - step]))
        widen(least[i], most[i], (values[i] - values[i - step]) / (u[i] - u[i - step]));
    });
}

// Godunov's flux between the law's value and the cells': the least inflow for the values between them if the
// law's is the lower, and else the greatest.
void Cargo::meet_wall_nonlinearly(TileState &state, const WallPatch &patch, const double *speeds) const
{
  const WallState &wall = state.at_walls[patch.face];
  const double *const outer = wall.values[s], *const inner = wall.inner[s];
  double *const *const samples = wall.spare.data(), *const between = samples[n_parts + 1], *const slopes = samples[n_parts + 2];
  double *const *const kept = wall.kept.data() + wall_arrays;
  Inputs &inputs = state.copy_of(wall.inputs);
  inputs[slot::species(s)] = between;
  for (int part = 0; part <= n_parts; ++part)
  {
    for (Index i = 0; i < patch.size(); ++i)
      between[i] = std::lerp(outer[i], inner[i], 1.0 * part / n_parts);
    q.evaluate(0, patch.size(), inputs, samples + part);
  }
  slope.evaluate(0, patch.size(), inputs, &slopes);

  for (Index i = 0; i < patch.size(); ++i)
  {
    const double inward = patch.sign() * speeds[i], rise = inner[i] - outer[i];
    const bool has_secants = differ(inner[i], outer[i]);
    double inflow = inward * samples[0][i];
    for (int part = 1; part <= n_parts; ++part)
    {
      inflow = rise > 0 ? std::min(inflow, inward * samples[part][i]) : std::max(inflow, inward * samples[part][i]);
      // The first two faces read the ghost cells, and so may see the waves between the two values.
      for (int k = 0; k < 2 && has_secants; ++k)
      {
        const Index face = patch.offsets[i] + patch.to_wall() + k * patch.inward;
        widen(state.kept[arrays + slowest][face], state.kept[arrays + fastest][face],
              n_parts * (samples[part][i] - samples[part - 1][i]) / rise);
      }
    }
    const double direction = has_secants ? (samples[n_parts][i] - samples[0][i]) / rise : slopes[i];
    kept[outer_q][i] = samples[0][i];
    kept[inflows][i] = inflow;
    kept[is_incoming][i] = is_in_system || inward * direction > 0;
  }
}

void Cargo::meet_wall(TileState &state, const WallPatch &patch, const double *speeds) const
{
  const WallState &wall = state.at_walls[patch.face];
  double *const *const kept = wall.kept.data() + wall_arrays;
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

// A law has a say in the ghost cells only where waves come in. Elsewhere it may make a layer thinner than a cell.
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
        line.pin(outer);
      line.fill_ghosts(first, patch.inward, space.scheme.depth);
    };
    double *const u = state.u[s] + offset, *const values = is_linear() ? nullptr : state.kept[arrays + q_values] + offset;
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
    carried.q = state.kept[arrays + q_values] + offset;
    carried.slowest = state.kept[arrays + slowest] + offset;
    carried.fastest = state.kept[arrays + fastest] + offset;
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
        closure.extend(state.kept[arrays + q_values] + offset, patch.inward, 0);
    });
  });
  return view(state, slab.offset, speeds);
}

void Cargo::deliver(TileState &state, const FluxRequest &request, const Carried &carried, bool damps, double unit,
                    double *flux) const
{
  const Slab &slab = request.slab;
  const double factor = space.grid().spacing(axis) / space.medium(s, axis).scale();
  const auto for_each_wall_point = [&](const auto &f) {
    state.walls.for_each_patch(s, slab.tile, axis, [&](const WallPatch &patch, const Closure &closure) {
      if (const WallState &wall = state.at_walls[patch.face]; closure.is_polynomial())
        patch.for_each_line(slab, [&](Index i, Index offset) { f(patch, wall, i, offset - slab.offset + patch.to_wall()); });
    });
  };
  for_each_wall_point([&](const WallPatch &patch, const WallState &wall, Index i, Index face) {
    wall.spare[0][i] = (request.base ? request.base[face] : 0) +
                       patch.sign() * patch.area * factor * wall.kept[wall_arrays + inflows][i];
  });
  state.walls.correct_fluxes(s, slab, axis, flux);
  upwind_carried_flux(space.tiling.faces(slab.box, axis), carried, {damps, space.scheme.limiter}, flux, unit * factor,
                      request.base, request.flux);
  for_each_wall_point([&](const WallPatch &, const WallState &wall, Index i, Index face) { request.flux[face] = wall.spare[0][i]; });
}

void Cargo::add_rates(TileState &state, const Speeds &speeds, double unit, FaceRates &rates) const
{
  const Sweep faces = space.tiling.faces(state.tile().box, axis);
  double *const forward = state.spare[TileState::n_spare - 1], *const backward = state.spare[TileState::n_spare - 2];
  carried_speeds(faces, view(state, 0, speeds), forward, backward);
  add_rows(faces, unit, forward, rates.forward);
  add_rows(faces, unit, backward, rates.backward);
}
} // namespace relaxrd::internal
