#include <relaxrd/internal/model/convective_flux.h>
#include <relaxrd/internal/space/walls/continuation.h>
#include <relaxrd/internal/space/walls/law_rules.h>
#include <relaxrd/internal/space/walls/wall_laws.h>
#include <relaxrd/internal/space/walls/wall_limiter.h>

#include <boost/container/small_vector.hpp>

namespace relaxrd::internal
{
namespace
{
using enum BoundaryKind;
using Line = std::array<double, most_wall_cells>;

/// A wall's value differs from its cell's by at most this many times the cell's distance from a bound. A
/// parabola that touches the bound at the wall needs 1, and a steep layer more.
constexpr double most_room = 4;

Line read_line(const double *first, Index inward, int n_cells, Interval bounds)
{
  Line line{};
  for (int j = 0; j < n_cells; ++j)
    line[j] = bounds.clamp(first[j * inward]);
  return line;
}
} // namespace

WallState::WallState(const Discretization &space, int n_kept)
  : data(space.model.size(), space.tiling.largest_face()),
    inner(space.model.size(), space.tiling.largest_face()),
    values(space.model.size(), space.tiling.largest_face()),
    carried(space.model.size(), space.tiling.largest_face()),
    gains(space.model.size(), space.tiling.largest_face()),
    choices(space.model.size(), space.tiling.largest_face()),
    fields(space.model.n_fields(), space.tiling.largest_face()),
    derivatives(space.model.size(), space.tiling.largest_face()),
    at_centres(1 + space.spare_field(), space.tiling.largest_face()),
    kept(n_kept, space.tiling.largest_face()), spare(n_spare, space.tiling.largest_face()),
    kinds(space.model.size(), no_flux), inputs(space.model.n_slots()), centre_inputs(inputs)
{
  for (int s = 0; s < space.model.size(); ++s)
    inputs[slot::species(s)] = values[s];
  for (int k = 0; k < space.model.n_fields(); ++k)
    inputs[space.model.field_slot(k)] = fields[k];
}

void WallLaws::Group::evaluate(Index n, const Inputs &inputs, const Arrays &results) const
{
  boost::container::small_vector<double *, 16> outputs;
  for (const int s : species)
    outputs.push_back(results[s]);
  functions.evaluate(0, n, inputs, outputs.data());
}

WallLaws::Group
WallLaws::group(const std::function<std::optional<Function>(int s, const ModelLaw &law)> &pick) const
{
  std::vector<int> species;
  std::vector<Function> functions;
  for (int s = 0; s < space.model.size(); ++s)
    if (std::optional<Function> function = pick(s, laws[s]))
    {
      species.push_back(s);
      functions.push_back(std::move(*function));
    }
  return {species, Batch(functions)};
}

WallLaws::WallLaws(const Discretization &space, int face, std::optional<int> read)
  : space(space), face(face), laws(plain_laws(space.model, face)), partners(space.model.size()),
    n_cells(std::min<Index>(std::max(space.scheme.wall_degree, 3), space.grid().cells[face / 2])),
    to_wall(value_weights(0, n_cells, WallCondition::none))
{
  const Model &model = space.model;
  const auto only_if = [](bool holds, const Function &f) { return holds ? std::optional(f) : std::nullopt; };
  const auto sets_rate = [](const ModelLaw &law) { return law.may_be(neumann) || law.may_be(flux); };
  choices = group([&](int, const ModelLaw &law) { return only_if(law.is_mixed(), law.choice); });
  dirichlet_data = group([&](int, const ModelLaw &law) { return only_if(law.may_be(dirichlet), law.datum); });
  other_data = group([&](int, const ModelLaw &law) { return only_if(sets_rate(law), law.datum); });
  potential_slopes = group([&](int s, const ModelLaw &law) {
    return only_if(law.may_be(dirichlet) && model.species[s].diffuses(),
                   model.species[s].nonlinearity.derivative(slot::species(s)));
  });
  transfers = group([&](int s, const ModelLaw &law) {
    return only_if(sets_rate(law), law.datum.derivative(slot::species(s)));
  });
  surface = SurfaceBalance::make(
      space, laws, [&](int s) { return space.face_plans[s].is_coated[face]; }, space.tiling.largest_face(),
      read);
  responses = group([&](int s, const ModelLaw &law) {
    return only_if(is_neumann_law_nonlinear(model, s, law) && !model.species[s].is_carried(face / 2) &&
                       !(surface && surface->has(s)),
                   law.datum.derivative(slot::species(s)));
  });
  n_rounds = dirichlet_rounds(model, laws);

  std::vector<bool> is_used(model.n_slots());
  const auto use = [&](const Function *function) {
    for (const int slot : function->slots())
      is_used[slot] = true;
  };
  for (int s = 0; s < model.size(); ++s)
  {
    const bool is_carried = model.species[s].is_carried(face / 2) && space.closures[s][face].is_polynomial();
    if (is_carried && model.species[s].diffusivity(face / 2).is_zero())
      partners[s] = wave_system(model, s, face / 2);
    if (is_carried)
      carried_species.push_back(s);
    else if (laws[s].is_closed())
      continue;
    idle = false;
    use(&laws[s].datum);
    use(&laws[s].choice);
    if (is_carried || laws[s].may_be(dirichlet) || laws[s].may_be(neumann) || laws[s].may_be(outflow) ||
        laws[s].datum.depends_on(slot::species(s)))
      std::ranges::for_each(model.species[s].flux_functions(), use);
  }
  for (int used = 0; used < model.n_slots() && surface; ++used)
    is_used[used] = is_used[used] || surface->needs().depends_on(used);
  for (int s = 0; s < model.size(); ++s)
    if (const bool is_given = laws[s].kind == dirichlet && !laws[s].is_mixed() && n_rounds == 1;
        (is_used[slot::species(s)] && !is_given) || std::ranges::count(carried_species, s) > 0)
      extrapolated_species.push_back(s);
  for (int k = 0; k < model.n_fields(); ++k)
    if (is_used[model.field_slot(k)])
      used_fields.push_back(k);
  needs_centres = surface || std::ranges::any_of(used_fields, [&](int k) {
                    return k >= model.n_given_fields || space.subgrid.is_place(model.field_slot(k));
                  });
}

// A cell on a bound passes its own value to the wall, so that a law such as -u takes nothing from it.
void WallLaws::extrapolate(const WallPatch &patch, const double *field, Interval bounds, double *values) const
{
  for (Index i = 0; i < patch.size(); ++i)
  {
    const Line u = read_line(field + patch.field_offsets[i], patch.field_inward, n_cells, bounds);
    double change = to_wall.change(u.data(), 1, n_cells);
    if (space.scheme.limiter && n_cells > 1)
    {
      const double trend = u[0] - u[1], allowance = wall_allowance(u.data(), 1, n_cells);
      const double room = most_room * std::min(u[0] - bounds.lower, bounds.upper - u[0]);
      change = std::min(std::max({change, std::min(trend, 0.0) - allowance, -room}),
                        std::min(std::max(trend, 0.0) + allowance, room));
    }
    values[i] = bounds.clamp(u[0] + change);
  }
}

void WallLaws::load_centres(const WallPatch &patch, const double *u, Accuracy margins, WallState &state) const
{
  const int axis = face / 2, n = space.model.size();
  state.centre_inputs = state.inputs;
  state.centre_inputs[axis] = state.at_centres[0];
  std::fill_n(state.at_centres[0], patch.size(), space.grid().centre(axis, patch.cells.begin[axis]));
  const auto load = [&](int k, const double *field, Interval bounds) {
    state.centre_inputs[slot::species(k)] = state.at_centres[1 + k];
    for (Index i = 0; i < patch.size(); ++i)
      state.at_centres[1 + k][i] = bounds.clamp(field[patch.field_offsets[i]]);
  };
  for (int s = 0; s < n; ++s)
    load(s, u + s * space.n_points, space.bounds.interval(s).narrowed(margins.empty() ? 0 : margins[s]));
  for (const int k : used_fields)
    load(n + k, space.fields[k].data(), {});
}

void WallLaws::balance_surface(const WallPatch &patch, WallState &state) const
{
  const int axis = face / 2;
  Place outward{};
  outward[axis] = -patch.sign();
  for (Index i = 0; i < patch.size(); ++i)
  {
    const auto factor = [&](const Links *links) {
      return links ? links->factor(axis, patch.offsets[i] + patch.to_wall()) : 1;
    };
    std::optional<SurfaceBalance::Passage> *next = surface->add({i, space.grid().spacing(axis) / 2, outward});
    for (const int s : surface->species())
    {
      std::optional<SurfaceBalance::Passage> &passage = *next++;
      const double diffusion = factor(space.medium(s, axis).coefficient().links(*patch.tile));
      if (state.kind(s, i) == flux || state.kind(s, i) == neumann)
        passage = {
            state.kind(s, i) == neumann,
            {diffusion, diffusion, diffusion},
            factor(space.permeabilities[s] ? space.permeabilities[s]->links(*patch.tile) : nullptr),
            factor(space.fitted_faces[s].empty() ? nullptr : &space.fitted_faces[s][patch.tile->number])};
    }
  }
  surface->solve(state.inputs, state.centre_inputs, state.values.data(), state.gains.data());
}

void WallLaws::apply_dirichlet(const WallPatch &patch, WallState &state) const
{
  dirichlet_data.evaluate(patch.size(), state.inputs, state.data);
  for (const int s : dirichlet_data.species)
  {
    const Interval bounds = space.bounds.interval(s);
    const double *const data = state.data[s], size = range(patch.size(), data).magnitude();
    for (Index i = 0; i < patch.size(); ++i)
      if (state.kind(s, i) == dirichlet)
        state.values[s][i] = without_round_off(data[i], bounds, size);
  }
}

// A flow that comes in through such a wall brings the value that the slope implies. But where a partner's law
// says which waves come in, an outflow must leave the slope free.
void WallLaws::apply_neumann(int s, const WallPatch &patch, const double *field, WallState &state) const
{
  const Interval bounds = space.bounds.interval(s);
  const int n = std::min<Index>(most_wall_cells, space.grid().cells[face / 2]);
  const auto is_open = [&](Index i) {
    return state.kind(s, i) == outflow &&
           std::ranges::all_of(partners[s], [&](int k) { return state.kind(k, i) == outflow; });
  };
  for (Index i = 0; i < patch.size(); ++i)
    if (state.kind(s, i) == neumann || is_open(i))
    {
      const Line u = read_line(field + patch.field_offsets[i], patch.field_inward, n, bounds);
      Continuation line(u.data(), 1, n, space.scheme.limiter);
      line.pin_slope(space.grid().spacing(face / 2) * state.data[s][i]);
      state.values[s][i] = bounds.clamp(line.at_wall());
      // A wave between two values of one species alone means nothing in a system.
      if (partners[s].size() > 1)
        state.inner[s][i] = state.values[s][i];
    }
}

// The allowance covers what a smooth profile bends within half a cell, so that keeps its value and its order.
void WallLaws::follow_slope(int s, const WallPatch &patch, const double *field, WallState &state) const
{
  const Interval bounds = space.bounds.interval(s);
  const double depth = space.grid().spacing(face / 2) / 2;
  for (Index i = 0; i < patch.size(); ++i)
    if (state.kind(s, i) == neumann)
    {
      const Line u = read_line(field + patch.field_offsets[i], patch.field_inward, n_cells, bounds);
      const double rise = depth * state.data[s][i], slack = wall_allowance(u.data(), 1, n_cells);
      const double no_steeper = std::min(std::max(state.values[s][i], u[0] + std::min(rise, 0.0) - slack),
                                         u[0] + std::max(rise, 0.0) + slack);
      state.values[s][i] =
          following_slope(no_steeper, u[0], rise, depth * state.derivatives[s][i], slack, bounds);
    }
}

void WallLaws::evaluate(const WallPatch &patch, double t, const double *u, WallState &state,
                        Accuracy margins) const
{
  // An idle face has the laws with which a state begins.
  if (idle)
    return;
  const Index n = patch.size();
  state.time = t;
  state.inputs[slot::time] = &state.time;
  for (int axis = 0; axis < 3; ++axis)
    state.inputs[axis] = patch.places[axis].data();
  for (int s = 0; s < space.model.size(); ++s)
    state.kinds[s] = laws[s].is_mixed() ? std::nullopt : std::optional(laws[s].kind);

  for (const int k : used_fields)
  {
    extrapolate(patch, space.fields[k].data(), space.signs_of_fields[k], state.fields[k]);
    if (double *value = state.fields[k]; const std::optional<WallValues> &known = space.wall_values[k])
      for_each_cell(patch.cells, [&](const Cell &cell) {
        const double own = known->on_face(face, cell);
        *value = std::isnan(own) ? *value : own;
        ++value;
      });
  }
  if (needs_centres)
    load_centres(patch, u, margins, state);
  for (const int s : extrapolated_species)
  {
    const double *const field = u + s * space.n_points;
    if (margins.empty())
      extrapolate(patch, field, space.bounds.interval(s), state.inner[s]);
    for (Index i = 0; i < n && !margins.empty(); ++i)
      state.inner[s][i] = space.bounds.interval(s).narrowed(margins[s]).clamp(field[patch.field_offsets[i]]);
    std::copy_n(state.inner[s], n, state.values[s]);
  }

  choices.evaluate(n, state.inputs, state.choices);
  for (int round = 0; round < n_rounds; ++round)
    apply_dirichlet(patch, state);
  if (surface)
    balance_surface(patch, state);
  other_data.evaluate(n, state.inputs, state.data);
  if (!responses.species.empty())
    responses.evaluate(n, state.inputs, state.derivatives);
  for (const int s : responses.species)
    follow_slope(s, patch, u + s * space.n_points, state);
  for (const int s : carried_species)
  {
    apply_neumann(s, patch, u + s * space.n_points, state);
    std::fill_n(state.carried[s], n, 0.0);
  }
}

void WallLaws::bound_stiffness(const WallPatch &patch, double t, const double *u, Accuracy margins,
                               WallState &state, std::span<WallStiffness> result) const
{
  if (idle)
    return;
  evaluate(patch, t, u, state, margins);
  const auto widen = [&](Range &span, int s, BoundaryKind kind, const double *values) {
    if (!laws[s].is_mixed() && laws[s].kind == kind)
      span += range(patch.size(), values);
    for (Index i = 0; i < patch.size() && laws[s].is_mixed(); ++i)
      if (state.kind(s, i) == kind)
        span += range(1, values + i);
  };
  potential_slopes.evaluate(patch.size(), state.inputs, state.derivatives);
  for (const int s : potential_slopes.species)
  {
    widen(result[s].values, s, dirichlet, state.values[s]);
    widen(result[s].slopes, s, dirichlet, state.derivatives[s]);
  }
  transfers.evaluate(patch.size(), state.inputs, state.derivatives);
  for (const int s : transfers.species)
  {
    for (Index i = 0; i < patch.size() && surface && surface->has(s); ++i)
      state.derivatives[s][i] *= state.gains[s][i];
    widen(result[s].transfer[face], s, flux, state.derivatives[s]);
    widen(result[s].robin[face], s, neumann, state.derivatives[s]);
  }
}
} // namespace relaxrd::internal
