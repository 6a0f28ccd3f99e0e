#include <relaxrd/internal/space/rim/rim_operator.h>

namespace relaxrd::internal
{
namespace
{
constexpr int n_rate_arrays = 9;
} // namespace

struct RimOperator::Scratch
{
  explicit Scratch(const Discretization &space) : state(space), arrays(n_rate_arrays, space.rim.largest()) {}

  RimState state;
  Arrays arrays;
};

RimOperator::RimOperator(const Discretization &space) : space(space)
{
  if (!space.region)
    return;
  const Model &model = space.model;
  for (int wall = 0; wall < model.species[0].n_walls(); ++wall)
    laws.emplace_back(space, wall);
  for (int s = 0; s < model.size(); ++s)
  {
    const ModelSpecies &species = model.species[s];
    if (!species.is_mobile())
      continue;
    is_open = is_open || !model.is_enclosed(s, space.grid().dim);
    Mover &mover = movers.emplace_back(Mover{
        s, Batch({species.diffuses() ? species.nonlinearity.derivative(slot::species(s)) : Function()}), {}});
    for (const auto make : {make_rim_diffusion, make_rim_convection, make_rim_drift})
      if (std::unique_ptr<RimTerm> term = make(space, s))
        mover.terms.push_back(std::move(term));
    for (const Flow &flow : space.face_plans[s].flows)
      mover.terms.push_back(make_rim_flow(space, s, flow));
  }
}

RimOperator::~RimOperator() = default;

RimOperator::Scratch &RimOperator::load(const RimPatch &patch, double t, const double *u,
                                        Accuracy margins) const
{
  Scratch &scratch = scratches.get(space);
  scratch.state.load(patch, t, u, margins);
  for (const RimPatch::WallRange &range : patch.walls)
    laws[range.wall].evaluate(scratch.state, range);
  return scratch;
}

void RimOperator::evaluate(const Tile &tile, double t, const double *u, const Update &update,
                           Meters &meters) const
{
  const RimPatch &patch = *space.rim.patch(tile);
  Scratch &scratch = load(patch, t, u, {});
  RimState &state = scratch.state;
  for (const Mover &mover : movers)
  {
    const int s = mover.s;
    const RimBalance balance(patch, scratch.arrays);
    for (const std::unique_ptr<RimTerm> &term : mover.terms)
      term->add_inflows(state, balance);
    balance.let_in_given_fluxes(state, s);

    for (Index node = 0; node < patch.n_own(); ++node)
    {
      const Index entry = patch.sources[node];
      const double rate = (balance.carried[node] + balance.paces[node] * balance.diffused[node]) /
                          (patch.volumes[node] * space.capacities[s][entry]);
      update.result[s * space.n_points + entry] += update.rate_factor * rate;
      if (update.rate)
        update.rate[s * space.n_points + entry] += rate;
    }

    balance.return_surplus(state, s);
    meters.add_pieces(s, tile, patch, balance.through);
  }
}

void RimOperator::add_responses(RimState &state, int s, BoundaryKind kind, double *sums) const
{
  const RimPatch &patch = state.patch();
  double *const responses = state.spare[0];
  for (const RimPatch::WallRange &range : patch.walls)
    if (space.model.species[s].law(range.wall).may_be(kind))
    {
      laws[range.wall].find_responses(state, range, s, responses);
      for (Index i = range.first; i < range.end; ++i)
        if (state.kind(s, i) == kind && std::isfinite(responses[2 * i]))
          sums[patch.pieces[i].node] += patch.pieces[i].area * std::abs(responses[2 * i]);
    }
}

void RimOperator::linearize(const RimPatch &patch, double t, const double *u, Accuracy margins,
                            const RateVisitor &visit) const
{
  Scratch &scratch = load(patch, t, u, margins);
  const Arrays &a = scratch.arrays;
  for (const Mover &mover : movers)
  {
    for (int k = 0; k < n_rate_arrays; ++k)
      std::fill_n(a[k], std::max(patch.n_nodes(), std::ssize(patch.links)), 0.0);
    RimRates rates{a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], {}};
    std::fill_n(rates.paces, patch.n_own(), 1.0);
    for (const std::unique_ptr<RimTerm> &term : mover.terms)
      term->add_rates(scratch.state, rates);

    add_responses(scratch.state, mover.s, BoundaryKind::neumann, rates.wall_transfer);
    for (Index node = 0; node < patch.n_own(); ++node)
      if (rates.wall_transfer[node] > 0)
        rates.wall_transfer[node] *= space.greatest_diffusivity(mover.s) * rates.slopes[node];
    add_responses(scratch.state, mover.s, BoundaryKind::flux, rates.wall_transfer);
    visit(patch, mover.s, rates);
  }
}

void RimOperator::bound_stiffness(const RimPatch &patch, double t, const double *u, Accuracy margins,
                                  std::span<WallStiffness> result) const
{
  if (patch.pieces.empty())
    return;
  Scratch &scratch = load(patch, t, u, margins);
  RimState &state = scratch.state;
  double *const found = scratch.arrays[0];
  for (const Mover &mover : movers)
  {
    WallStiffness &of_species = result[mover.s];
    if (space.model.species[mover.s].diffuses())
    {
      mover.slope.evaluate(0, 2 * std::ssize(patch.pieces), state.at_walls(mover.slope), &found);
      for (Index i = 0; i < std::ssize(patch.pieces); ++i)
        if (state.kind(mover.s, i) == BoundaryKind::dirichlet)
        {
          of_species.values += range(2, state.outer(mover.s) + 2 * i);
          of_species.slopes += range(2, found + 2 * i);
        }
    }
    for (const BoundaryKind kind : {BoundaryKind::flux, BoundaryKind::neumann})
    {
      std::fill_n(found, patch.n_own(), 0.0);
      add_responses(state, mover.s, kind, found);
      for (const RimPatch::WallPiece &piece : patch.pieces)
        (kind == BoundaryKind::flux ? of_species.rim_transfer : of_species.rim_robin) +=
            {0, found[piece.node] / patch.volumes[piece.node]};
    }
  }
}
} // namespace relaxrd::internal
