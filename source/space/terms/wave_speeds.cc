#include <relaxrd/internal/space/terms/wave_speeds.h>

namespace relaxrd::internal
{
namespace
{
enum TileArray
{
  least_slopes,
  most_slopes,
  inflections, ///< From 0 where q is convex or concave, to 1.
  n_tile_arrays
};

/// The faces on each side between whose cells a face's limiter compares the flux.
constexpr int near = 1;

/// Values that differ by less than this share give a secant with under half its digits.
constexpr double least_rise = 1e-8;

/// q counts as wholly inflected once its slope has turned back by this share of its whole change.
constexpr double full_turn = 0.01;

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

/// From how much the slope rises and falls as u grows. An infinite slope at one end hides all else.
double inflection(double rise, double fall)
{
  const double share = std::min(rise, fall) / (full_turn * (rise + fall));
  return share > 0 ? std::min(share, 1.0) : 0;
}

double positive_part(double value)
{
  return value > 0 ? value : 0;
}

// A nonlinear flux that changes with the place may jump from one curve to another, and then convexity says
// nothing. In a nonlinear system, species that are limited one by one can meet in states that do not exist.
bool has_hidden_bends(const Model &model, int s, const CarriedFlux &flux)
{
  if (flux.wave_speed)
    return !model.species_in(*flux.wave_speed).empty();
  const int own = slot::species(s);
  return flux.cargo.derivative(own).depends_on(own) &&
         (model.uses_place(flux.speed) || model.uses_place(flux.cargo));
}
} // namespace

WaveSpeeds::WaveSpeeds(const Model &model, int s, int axis, const CarriedFlux &flux, Claims &claims)
  : s(s), axis(axis), slope({flux.wave_speed.value_or(flux.cargo.derivative(slot::species(s)))}),
    is_in_system(flux.wave_speed.has_value()),
    is_of_species_alone(std::ranges::all_of(
        flux.cargo.slots(), [=](int used) { return used == slot::time || used == slot::species(s); })),
    distrusts_all_jumps(has_hidden_bends(model, s, flux)), arrays(claims.on_tile(n_tile_arrays))
{}

const double *WaveSpeeds::slowest(const TileState &state) const
{
  return state.kept[arrays + least_slopes];
}

const double *WaveSpeeds::fastest(const TileState &state) const
{
  return state.kept[arrays + most_slopes];
}

void WaveSpeeds::prepare(TileState &state, const double *q) const
{
  const Sweep faces = state.space.tiling.faces(state.tile().box, axis);
  Sweep wide = faces;
  wide.count[axis] += 2 * near;
  const Index step = faces.step, back = near * step;
  const auto spare = [&](int k) { return state.spare[k] - back; };
  double *const least = spare(0), *const most = spare(1), *const rise = spare(2), *const fall = spare(3),
                *const between = spare(4);
  double *last = spare(5), *next = spare(6);
  const double *const u = state.u[s] - back;

  // From the value above each face to that below it, with all else as it is above. In a system such a mix of
  // two cells may be no state at all.
  state.evaluate_along(axis, slope, last + back);
  for_each_point(wide, [=](Index i) {
    double low = infinity, high = -infinity;
    widen(low, high, last[i]);
    widen(low, high, last[i - step]);
    least[i] = low;
    most[i] = high;
  });
  for_each_point(wide, [=](Index i) { rise[i] = fall[i] = 0; });
  Inputs &inputs = state.copy_of(state.inputs_for(slope));
  inputs[slot::species(s)] = between + back;
  for (int part = 1; part <= n_parts && !is_in_system; ++part, std::swap(last, next))
  {
    const double share = 1.0 * part / n_parts;
    for_each_point(
        wide, [=](Index i) { between[i] = share < 1 ? u[i] + share * (u[i - step] - u[i]) : u[i - step]; });
    state.evaluate_on(slope, wide.count, -back, inputs, std::array{next + back}.data());
    for_each_point(wide, [=](Index i) { widen(least[i], most[i], next[i]); });
    for_each_point(wide, [=](Index i) {
      const double change = u[i - step] > u[i] ? next[i] - last[i] : last[i] - next[i];
      rise[i] += positive_part(change);
      fall[i] += positive_part(-change);
    });
  }
  if (is_of_species_alone)
    for_each_point(wide, [=, values = q - back](Index i) {
      if (differ(u[i], u[i - step]))
        widen(least[i], most[i], (values[i] - values[i - step]) / (u[i] - u[i - step]));
    });

  double *const *const kept = state.kept.data() + arrays;
  for_each_point(faces, [=, slowest = kept[least_slopes], fastest = kept[most_slopes],
                         is_symmetric = is_in_system](Index i) {
    double low = infinity, high = -infinity;
    for (int k = 0; k <= 2 * near; ++k)
    {
      low = std::min(low, least[i + k * step]);
      high = std::max(high, most[i + k * step]);
    }
    slowest[i] = is_symmetric ? -high : low;
    fastest[i] = high;
  });
  for_each_point(faces, [=, result = kept[inflections]](Index i) {
    double rises = 0, falls = 0;
    for (int k = 0; k <= 2 * near; ++k)
    {
      rises += rise[i + k * step];
      falls += fall[i + k * step];
    }
    result[i] = inflection(rises, falls);
  });
}

void WaveSpeeds::meet_wall(TileState &state, const WallPatch &patch, const double *const *samples,
                           const double *speeds, double *is_incoming) const
{
  const WallState &wall = state.at_walls[patch.face];
  double *const *const kept = state.kept.data() + arrays;
  slope.evaluate(0, patch.size(), wall.inputs, &is_incoming);
  for (Index i = 0; i < patch.size(); ++i)
  {
    double direction = is_incoming[i];
    if (const double span = wall.inner[s][i] - wall.values[s][i]; differ(wall.inner[s][i], wall.values[s][i]))
    {
      direction = (samples[n_parts][i] - samples[0][i]) / span;
      const Index face = patch.offsets[i] + patch.to_wall();
      double rise = 0, fall = 0, last = 0;
      for (int part = 0; part < n_parts; ++part)
      {
        const double secant = n_parts * (samples[part + 1][i] - samples[part][i]) / span;
        for (int k = 0; k <= near; ++k)
          widen(kept[least_slopes][face + k * patch.inward], kept[most_slopes][face + k * patch.inward],
                secant);
        rise += part > 0 ? positive_part(secant - last) : 0;
        fall += part > 0 ? positive_part(last - secant) : 0;
        last = secant;
      }
      for (int k = 0; k <= near && !is_in_system; ++k)
        kept[inflections][face + k * patch.inward] =
            std::max(kept[inflections][face + k * patch.inward], inflection(rise, fall));
    }
    is_incoming[i] = is_in_system || patch.sign() * speeds[i] * direction > 0;
  }
}

const double *WaveSpeeds::trust(TileState &state, const Slab &slab) const
{
  const Sweep faces = state.space.tiling.faces(slab.box, axis);
  double *const result = state.spare[TileState::n_spare - 1];
  if (!find_jumps(faces, state.u[s] + slab.offset, result))
    return nullptr;
  for_each_point(faces, [=, inflected = state.kept[arrays + inflections] + slab.offset,
                         always = distrusts_all_jumps](Index i) {
    result[i] = 1 - result[i] * (always ? 1 : inflected[i]);
  });
  return result;
}
} // namespace relaxrd::internal
