#include <relaxrd/internal/space/rim/rim_laws.h>
#include <relaxrd/internal/space/walls/law_rules.h>

#include <boost/container/small_vector.hpp>

namespace relaxrd::internal
{
namespace
{
using enum BoundaryKind;

void evaluate_on(RimState &state, const RimPatch::WallRange &range, const Batch &batch, double *output)
{
  batch.evaluate(2 * range.first, 2 * (range.end - range.first), state.at_walls(batch), &output);
}
} // namespace

RimLaws::RimLaws(const Discretization &space, int wall)
  : laws(plain_laws(space.model, wall)), n_rounds(dirichlet_rounds(space.model, laws))
{
  const Model &model = space.model;
  for (int s = 0; s < model.size(); ++s)
  {
    Compiled &own = compiled.emplace_back(
        Compiled{Batch({laws[s].is_mixed() ? laws[s].choice : Expression(static_cast<int>(laws[s].kind))}),
                 Batch({laws[s].datum}), Batch({laws[s].datum.derivative(slot::species(s))}),
                 is_neumann_law_nonlinear(model, s, laws[s])});
    for (const std::optional<FineFactor> &factor : space.face_plans[s].diffusivities)
      if (factor)
        own.coated.push_back(factor->cells.get());
    if (const std::optional<InnerProfile> &profile = space.profiles[s]; profile && profile->cells)
      own.coated.push_back(profile->cells.get());
    const FacePlan &plan = space.face_plans[s];
    own.is_rough = (plan.is_fitted() && !plan.equilibrium) ||
                   (space.profiles[s] && !space.profiles[s]->cells && !space.profiles[s]->slopes.empty());
    own.follows_potential = model.species[s].drifts() && !plan.carrier;
  }
  surface = SurfaceBalance::make(
      space, laws,
      [&](int s) {
        return !compiled[s].coated.empty() || compiled[s].is_rough || compiled[s].follows_potential;
      },
      space.rim.largest());
}

RimLaws::Centres::Centres(const Discretization &space)
  : arrays(space.model.n_slots(), space.rim.largest()),
    inputs(arrays.data(), arrays.data() + space.model.n_slots())
{}

void RimLaws::place_centre(RimState &state, Index piece, bool is_shifted, Centres &centres) const
{
  const RimPatch::WallPiece &own = state.patch().pieces[piece];
  Place shift{};
  for (int axis = 0; axis < state.space.grid().dim; ++axis)
  {
    shift[axis] = is_shifted ? own.middle[axis] - own.foot[axis] : 0;
    centres.arrays[axis][2 * piece] = state.at_nodes()[axis][own.node] + shift[axis] / state.densities[axis];
  }
  for (int used = slot::species(0); used < state.space.model.n_slots(); ++used)
    if (surface->needs().depends_on(used))
      centres.arrays[used][2 * piece] = state.profile(used).extrapolated(own.node, shift);
}

void RimLaws::balance_surface(RimState &state, const RimPatch::WallRange &range) const
{
  const Discretization &space = state.space;
  const RimPatch &patch = state.patch();
  Centres &centres = all_centres->get(space);
  boost::container::small_vector<double *, 16> values(laws.size());
  for (const int s : surface->species())
  {
    values[s] = state.outer(s);
    std::fill(state.gains[s] + 2 * range.first, state.gains[s] + 2 * range.end, 1.0);
  }
  for (Index i = range.first; i < range.end; ++i)
  {
    const RimPatch::WallPiece &piece = patch.pieces[i];
    std::optional<SurfaceBalance::Passage> *next = surface->add({2 * i, piece.distance, piece.direction});
    const auto holds_node = [&](const FineCells *cells) { return cells->contains(patch.cells[piece.node]); };
    const auto is_rough = [&](int s) {
      return compiled[s].is_rough || std::ranges::any_of(compiled[s].coated, holds_node);
    };
    place_centre(state, i, std::ranges::none_of(surface->species(), is_rough), centres);
    for (const int s : surface->species())
    {
      std::optional<SurfaceBalance::Passage> &passage = *next++;
      if ((state.kind(s, i) != flux && state.kind(s, i) != neumann) ||
          !(is_rough(s) || compiled[s].follows_potential))
        continue;
      const auto of_axis = [&](int axis) {
        return space.medium(s, std::min(axis, space.grid().dim - 1))
            .coefficient()
            .piece_factor(*patch.tile, i);
      };
      const std::vector<Links> &fitted = space.fitted_faces[s];
      passage = {state.kind(s, i) == neumann,
                 {of_axis(0), of_axis(1), of_axis(2)},
                 space.permeabilities[s] ? space.permeabilities[s]->piece_factor(*patch.tile, i) : 1,
                 fitted.empty() ? 1 : fitted[patch.tile->number].piece_factor(i)};
    }
  }
  surface->solve(state.at_walls(surface->needs()), centres.inputs, values.data(), state.gains.data());
}

void RimLaws::apply_dirichlet(RimState &state, const RimPatch::WallRange &range, int s) const
{
  evaluate_on(state, range, compiled[s].datum, state.data[s]);
  const Interval bounds = state.space.bounds.interval(s);
  const double *const data = state.data[s];
  const double size = internal::range(2 * (range.end - range.first), data + 2 * range.first).magnitude();
  double *const values = state.outer(s);
  for (Index i = range.first; i < range.end; ++i)
    if (state.kind(s, i) == dirichlet)
    {
      // The foot may lie where another law holds.
      const Index middle = 2 * i,
                  foot = state.kinds[s][middle + 1] == state.kinds[s][middle] ? middle + 1 : middle;
      values[middle] = without_round_off(data[middle], bounds, size);
      values[middle + 1] = without_round_off(data[foot], bounds, size);
    }
}

// A flow that comes in through such a wall brings the value that the slope implies.
void RimLaws::apply_neumann(RimState &state, const RimPatch::WallRange &range, int s)
{
  const Profile &u = state.profile(slot::species(s));
  double *const values = state.outer(s);
  for (Index i = range.first; i < range.end; ++i)
    if (const BoundaryKind kind = state.kind(s, i); kind == neumann || kind == outflow)
    {
      const RimPatch::WallPiece &piece = state.patch().pieces[i];
      double depth = 0;
      for (int axis = 0; axis < 3; ++axis)
        depth += piece.middle[axis] / state.densities[axis] * piece.direction[axis];
      Place along = piece.middle;
      for (int axis = 0; axis < 3; ++axis)
        along[axis] -= depth * piece.direction[axis] * state.densities[axis];
      const double beside = u.range(piece.node).clamp(u.extrapolated(piece.node, along));
      values[2 * i] =
          state.space.bounds.interval(s).clamp(beside + (kind == neumann ? depth * state.datum(s, i) : 0));
    }
}

// A centre may lie on the wall itself. But one of its neighbours is at least half a spacing deep.
void RimLaws::follow_slope(RimState &state, const RimPatch::WallRange &range, int s) const
{
  const Profile &u = state.profile(slot::species(s));
  const double depth = state.space.grid().smallest_spacing() / 2;
  double *const values = state.outer(s), *const responses = state.spare[0];
  find_responses(state, range, s, responses);
  for (Index i = range.first; i < range.end; ++i)
    if (state.kind(s, i) == neumann)
    {
      const Interval &around = u.range(state.patch().pieces[i].node);
      const double slope = state.datum(s, i);
      values[2 * i] = following_slope(values[2 * i], slope > 0 ? around.lower : around.upper, depth * slope,
                                      depth * responses[2 * i], 0, state.space.bounds.interval(s));
    }
}

void RimLaws::evaluate(RimState &state, const RimPatch::WallRange &range) const
{
  const int n = std::ssize(laws);
  for (int s = 0; s < n; ++s)
    evaluate_on(state, range, compiled[s].choice, state.kinds[s]);
  for (int round = 0; round < n_rounds; ++round)
    for (int s = 0; s < n; ++s)
      if (laws[s].may_be(dirichlet))
        apply_dirichlet(state, range, s);
  if (surface)
    balance_surface(state, range);
  for (int s = 0; s < n; ++s)
    if (laws[s].is_mixed() || laws[s].kind != dirichlet)
      evaluate_on(state, range, compiled[s].datum, state.data[s]);
  for (int s = 0; s < n; ++s)
    if (state.space.model.species[s].is_carried() && (laws[s].may_be(neumann) || laws[s].may_be(outflow)))
      apply_neumann(state, range, s);
  for (int s = 0; s < n; ++s)
    if (compiled[s].is_nonlinear)
      follow_slope(state, range, s);
}

void RimLaws::find_responses(RimState &state, const RimPatch::WallRange &range, int s,
                             double *responses) const
{
  evaluate_on(state, range, compiled[s].response, responses);
  for (Index i = 2 * range.first; i < 2 * range.end && surface && surface->has(s); ++i)
    responses[i] *= state.gains[s][i];
}
} // namespace relaxrd::internal
