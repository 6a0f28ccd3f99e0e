#include <relaxrd/internal/space/rim/rim_transport.h>

namespace relaxrd::internal
{
namespace
{
/// The flux b u + f.
class RimConvection : public RimTransport
{
public:
  RimConvection(const Discretization &space, int s, const std::vector<CarriedFlux> &fluxes)
    : RimTransport(space, s, fluxes)
  {
    for (const CarriedFlux &flux : fluxes)
      along_axes.emplace_back(std::vector{flux.speed});
  }

private:
  bool find_link_speeds(RimState &state, int axis) const override
  {
    const std::array<Index, 4> &firsts = state.patch().first_links;
    along_axes[axis].evaluate(firsts[axis], firsts[axis + 1] - firsts[axis], state.at_links(along_axes[axis]),
                              state.spare.data() + speeds);
    return species.is_convected(axis);
  }

  void find_wall_speeds(RimState &state) const override
  {
    const Index n = 2 * std::ssize(state.patch().pieces);
    for (int axis = 0; axis < space.grid().dim; ++axis)
    {
      double *const result = state.spare[speeds + axis];
      along_axes[axis].evaluate(0, n, state.at_walls(along_axes[axis]), &result);
      for (Index i = 0; i < n; ++i)
        result[i] *= state.patch().pieces[i / 2].normal[axis];
    }
  }

  std::vector<Batch> along_axes;
};

/// A part of that flux, whose speeds are means over the openings and the facets.
class RimFlow : public RimTransport
{
public:
  RimFlow(const Discretization &space, int s, const Flow &flow)
    : RimTransport(space, s, {CarriedFlux{.cargo = flow.cargo}}), axes(flow.axes)
  {
    for (const Flow::Term &term : flow.terms)
    {
      terms.push_back({Batch({term.factor}), term, std::vector<Means>(space.tiling.tiles().size())});
    }
  }

private:
  struct Means
  {
    std::vector<double> links, pieces;
  };

  struct Term
  {
    Batch factor;
    const Flow::Term &source;
    mutable std::vector<Means> means; ///< For each tile, which only one thread works on at a time.
  };

  void prepare(RimState &state) const override
  {
    for (const Term &term : terms)
      if (Means &means = term.means[state.patch().tile->number]; means.links.empty() || term.source.motion)
        means = means_on(state.patch(), *term.source.field);
  }

  static Means means_on(const RimPatch &patch, const FaceField &field)
  {
    Means means;
    for (int axis = 0; axis < 3; ++axis)
      for (Index k = patch.first_links[axis]; k < patch.first_links[axis + 1]; ++k)
      {
        const Place &step = patch.links[k].step;
        means.links.push_back(field.at(axis, patch.cells[patch.links[k].below],
                                       {std::lround(step[0]), std::lround(step[1]), std::lround(step[2])}));
      }
    for (const RimPatch::WallPiece &piece : patch.pieces)
      means.pieces.push_back(field.outwards(field.volume(patch.cells[piece.node]), piece.facet));
    return means;
  }

  bool find_link_speeds(RimState &state, int axis) const override
  {
    const RimPatch &patch = state.patch();
    const Index first = patch.first_links[axis], end = patch.first_links[axis + 1];
    double *const result = state.spare[speeds], *const factor = state.spare[0];
    std::fill(result + first, result + end, 0.0);
    for (const Term &term : terms)
    {
      term.factor.evaluate(first, end - first, state.at_links(term.factor), &factor);
      for (Index k = first; k < end; ++k)
        result[k] += factor[k] * term.means[patch.tile->number].links[k];
    }
    return axes[axis];
  }

  void find_wall_speeds(RimState &state) const override
  {
    const Index n = 2 * std::ssize(state.patch().pieces);
    double *const result = state.spare[speeds], *const factor = state.spare[0];
    std::fill_n(result, n, 0.0);
    for (const Term &term : terms)
    {
      term.factor.evaluate(0, n, state.at_walls(term.factor), &factor);
      for (Index i = 0; i < n; ++i)
        result[i] += factor[i] * term.means[state.patch().tile->number].pieces[i / 2];
    }
  }

  std::array<bool, 3> axes;
  std::vector<Term> terms;
};
} // namespace

std::unique_ptr<RimTerm> make_rim_convection(const Discretization &space, int s)
{
  std::vector<CarriedFlux> fluxes;
  bool is_convected = false;
  for (int axis = 0; axis < space.grid().dim; ++axis)
  {
    const bool moves = space.model.species[s].is_convected(axis);
    fluxes.push_back(moves ? convective_flux(space.model, s, axis)
                           : CarriedFlux{{}, Expression::variable(slot::species(s))});
    is_convected = is_convected || moves;
  }
  return is_convected && space.face_plans[s].flows.empty() ? std::make_unique<RimConvection>(space, s, fluxes)
                                                           : nullptr;
}

std::unique_ptr<RimTerm> make_rim_flow(const Discretization &space, int s, const Flow &flow)
{
  return std::make_unique<RimFlow>(space, s, flow);
}
} // namespace relaxrd::internal
