#include <relaxrd/internal/space/rim/rim_cargo.h>

namespace relaxrd::internal
{
namespace
{
enum SpareArray
{
  near_values,
  far_values,
  between,
  samples,
  sums,
  least_values,
  most_values,
  n_arrays
};
static_assert(n_arrays <= RimCargo::first_speed && RimCargo::first_speed + 3 <= RimState::n_spare);

/// The way between two values is sampled in as many parts as on the tiles.
constexpr int n_parts = 4;

/// For Profile::from_end(). A flux that is not convex can settle on a false shock with any limiter that is
/// steeper than minmod (Kurganov, Petrova and Popov, SIAM J. Sci. Comput. 29, 2007).
constexpr double linear_steepness = 2, nonlinear_steepness = 1;

double finite_or_zero(double value)
{
  return std::isfinite(value) ? value : 0;
}
} // namespace

RimCargo::RimCargo(const Discretization &space, int s, const std::vector<CarriedFlux> &fluxes)
  : space(space), s(s)
{
  for (int axis = 0; axis < std::ssize(fluxes); ++axis)
  {
    const Function &q = fluxes[axis].cargo;
    Part &part = parts.emplace_back(Part{Batch({q}),
                                         Batch({q.derivative(slot::species(s))}),
                                         q.expression() && q.expression()->slot() == slot::species(s),
                                         {},
                                         {s}});
    if (const std::optional<Function> &wave_speed = fluxes[axis].wave_speed)
    {
      part.wave_speed.emplace(std::vector{*wave_speed});
      part.system = wave_system(space.model, s, axis);
      is_system = true;
    }
    is_linear = is_linear && part.is_linear;
  }
}

RimCargo::Passage RimCargo::links_along(RimState &state, int axis) const
{
  const RimPatch &patch = state.patch();
  const Profile &u = state.profile(slot::species(s));
  const double steepness = is_linear ? linear_steepness : nonlinear_steepness;
  const Index first = patch.first_links[axis], end = patch.first_links[axis + 1];
  double *const near = state.spare[near_values], *const far = state.spare[far_values];
  for (Index k = first; k < end; ++k)
    if (is_linear)
      near[k] = far[k] = u.from_end(patch.links[k], state.spare[first_speed][k] < 0, steepness);
    else
    {
      near[k] = u.from_end(patch.links[k], false, steepness);
      far[k] = u.from_end(patch.links[k], true, steepness);
    }
  return {std::span(parts).subspan(parts.size() > 1 ? axis : 0, 1), first, end - first, false, near, far};
}

RimCargo::Passage RimCargo::walls(RimState &state) const
{
  return {parts, 0, 2 * std::ssize(state.patch().pieces), true, state.inner(s), state.outer(s)};
}

bool RimCargo::meets_walls(const RimState &state) const
{
  for (Index i = 0; i < std::ssize(state.patch().pieces); ++i)
    if (!state.is_sealed(s, i))
      return true;
  return false;
}

const Inputs &RimCargo::inputs_at(RimState &state, const Passage &passage, const Part &part,
                                  double share) const
{
  for (const Batch *batch : {&part.q, part.wave_speed ? &*part.wave_speed : &part.slope})
    passage.is_wall ? state.at_walls(*batch) : state.at_links(*batch);
  Inputs &inputs = state.copy_of(passage.is_wall ? state.at_walls(part.q) : state.at_links(part.q));
  for (Index i = passage.first; i < passage.first + passage.count; ++i)
    state.spare[between][i] = std::lerp(passage.near[i], passage.far[i], share);
  inputs[slot::species(s)] = state.spare[between];

  for (const int k : part.system)
    if (k != s && passage.is_wall)
      inputs[slot::species(k)] = share > 0 ? state.outer(k) : state.inner(k);
    else if (k != s)
    {
      double *const values = partners.get(space.model.size(), space.rim.largest())[k];
      const Profile &partner = state.profile(slot::species(k));
      for (Index i = passage.first; i < passage.first + passage.count; ++i)
        values[i] = partner.from_end(state.patch().links[i], share > 0, nonlinear_steepness);
      inputs[slot::species(k)] = values;
    }
  return inputs;
}

void RimCargo::find_extremes(RimState &state, const Passage &passage, Batch Part::*function) const
{
  double *const sample = state.spare[samples], *const sum = state.spare[sums];
  double *const least = state.spare[least_values], *const most = state.spare[most_values];
  const Index first = passage.first, end = first + passage.count;
  for (int step = 0; step <= n_parts; step += is_linear ? n_parts : 1)
  {
    std::fill(sum + first, sum + end, 0.0);
    const double *const *speeds = state.spare.data() + first_speed;
    for (const Part &part : passage.parts)
    {
      (part.*function)
          .evaluate(first, passage.count, inputs_at(state, passage, part, 1.0 * step / n_parts), &sample);
      for (Index i = first; i < end; ++i)
        sum[i] += (*speeds)[i] != 0 ? (*speeds)[i] * sample[i] : 0;
      ++speeds;
    }
    // A NaN stays, and fails the step.
    for (Index i = first; i < end; ++i)
    {
      least[i] = step == 0 || std::isnan(sum[i]) ? sum[i] : std::min(least[i], sum[i]);
      most[i] = step == 0 || std::isnan(sum[i]) ? sum[i] : std::max(most[i], sum[i]);
    }
  }
}

void RimCargo::find_system_fluxes(RimState &state, const Passage &passage) const
{
  double *const sample = state.spare[samples], *const flux = state.spare[least_values],
                *const fastest = state.spare[most_values];
  double *const waves = state.spare[sums];
  const Index first = passage.first, end = first + passage.count;
  std::fill(flux + first, flux + end, 0.0);
  std::fill(fastest + first, fastest + end, 0.0);
  for (const double side : {0, 1})
  {
    std::fill(waves + first, waves + end, 0.0);
    const double *const *speeds = state.spare.data() + first_speed;
    for (const Part &part : passage.parts)
    {
      const Inputs &inputs = inputs_at(state, passage, part, side);
      part.q.evaluate(first, passage.count, inputs, &sample);
      for (Index i = first; i < end; ++i)
        flux[i] += (*speeds)[i] * sample[i] / 2;
      (part.wave_speed ? *part.wave_speed : part.slope).evaluate(first, passage.count, inputs, &sample);
      for (Index i = first; i < end; ++i)
        waves[i] += finite_or_zero(std::abs((*speeds)[i] * sample[i]));
      ++speeds;
    }
    for (Index i = first; i < end; ++i)
      fastest[i] = std::max(fastest[i], waves[i]);
  }
  for (Index i = first; i < end; ++i)
    flux[i] -= fastest[i] * (passage.far[i] - passage.near[i]) / 2;
}

void RimCargo::find_fluxes(RimState &state, const Passage &passage) const
{
  if (is_system)
    return find_system_fluxes(state, passage);
  find_extremes(state, passage, &Part::q);
  for (Index i = passage.first; i < passage.first + passage.count; ++i)
    if (passage.near[i] > passage.far[i])
      state.spare[least_values][i] = state.spare[most_values][i];
}

void RimCargo::find_wave_speeds(RimState &state, const Passage &passage) const
{
  if (!is_system)
    return find_extremes(state, passage, &Part::slope);
  find_system_fluxes(state, passage);
  for (Index i = passage.first; i < passage.first + passage.count; ++i)
    state.spare[least_values][i] = -state.spare[most_values][i];
}

double *RimCargo::cross_links(RimState &state, int axis) const
{
  const Passage passage = links_along(state, axis);
  double *const fluxes = state.spare[least_values];
  if (is_linear)
    for (Index k = passage.first; k < passage.first + passage.count; ++k)
      fluxes[k] = state.spare[first_speed][k] * passage.near[k];
  else
    find_fluxes(state, passage);
  return fluxes;
}

void RimCargo::add_link_rates(RimState &state, int axis, RimRates &rates) const
{
  const Passage passage = links_along(state, axis);
  find_wave_speeds(state, passage);
  for (Index k = passage.first; k < passage.first + passage.count; ++k)
  {
    rates.forward[k] += std::max(finite_or_zero(state.spare[most_values][k]), 0.0);
    rates.backward[k] += std::max(-finite_or_zero(state.spare[least_values][k]), 0.0);
  }
}

void RimCargo::cross_walls(RimState &state, const RimBalance &balance) const
{
  find_fluxes(state, walls(state));
  for (Index i = 0; i < std::ssize(state.patch().pieces); ++i)
    if (const RimPatch::WallPiece &piece = state.patch().pieces[i]; !state.is_sealed(s, i))
      balance.let_in(state.patch(), i, -piece.area * state.spare[least_values][2 * i], balance.carried);
}

void RimCargo::add_wall_rates(RimState &state, RimRates &rates) const
{
  find_wave_speeds(state, walls(state));
  for (Index i = 0; i < std::ssize(state.patch().pieces); ++i)
    if (const RimPatch::WallPiece &piece = state.patch().pieces[i]; !state.is_sealed(s, i))
      rates.wall_outflow[piece.node] +=
          piece.area * std::max(finite_or_zero(state.spare[most_values][2 * i]), 0.0);
}
} // namespace relaxrd::internal
