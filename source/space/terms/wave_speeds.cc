#include <relaxrd/internal/reconstruction/slope_record.h>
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

/// The faces on each side between whose cells a face's limiter compares the flux. SlopeRecord joins as many.
constexpr int near = 1;

bool differ(double a, double b)
{
  return std::abs(a - b) > least_secant_rise * (std::abs(a) + std::abs(b));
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
  const Index back = near * faces.step;
  const auto spare = [&](int k) { return state.spare[k] - back; };
  const SlopeRecord record{wide, state.u[s] - back, spare(0), spare(1), spare(2), spare(3)};
  double *const between = spare(4), *last = spare(5), *next = spare(6);
  state.evaluate_along(axis, slope, last + back);
  record.start(last);

  // All else is as it is in the cell above the face, or `shift` before that.
  Inputs &inputs = state.copy_of(state.inputs_for(slope));
  const auto sample = [&](int part, Index shift) {
    record.find_values(1.0 * part / n_parts, between);
    inputs[slot::species(s)] = between + back + shift;
    state.evaluate_on(slope, wide.count, -back - shift, inputs, std::array{next + back + shift}.data());
  };
  // In a system such a mix of two cells may be no state at all.
  for (int part = 1; part <= n_parts && !is_in_system; ++part, std::swap(last, next))
  {
    sample(part, 0);
    record.add_samples(last, next);
  }
  for (int part = 0; part < n_parts && !is_in_system && !is_of_species_alone; ++part)
  {
    sample(part, faces.step);
    record.add_samples(next, next);
  }
  if (is_of_species_alone)
    record.add_secants(q - back);

  double *const *const kept = state.kept.data() + arrays;
  record.join(faces, kept[least_slopes], kept[most_slopes], kept[inflections]);
  if (is_in_system)
    for_each_point(faces, [slowest = kept[least_slopes], fastest = kept[most_slopes]](Index i) {
      slowest[i] = -fastest[i];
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
