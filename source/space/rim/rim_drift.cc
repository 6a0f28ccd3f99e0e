#include <relaxrd/internal/space/faces/fitted_flux.h>
#include <relaxrd/internal/space/rim/rim_transport.h>
#include <relaxrd/internal/space/subgrid/conductances.h>

namespace relaxrd::internal
{
namespace
{
/// Beyond this Peclet number between neighbours, and wholly from twice that, the grid cannot hold the
/// Boltzmann state of a smooth psi. The limited flux serves better there.
constexpr double resolved_peclet = 2;

/// The flux -m grad psi.
class RimDrift : public RimTransport
{
public:
  RimDrift(const Discretization &space, int s)
    : RimTransport(space, s, {CarriedFlux{.cargo = space.face_plans[s].carried}}), plan(space.face_plans[s]),
      fitted_flux(space.model, s, plan.carried, plan.is_fitted()), carried({plan.carried}),
      nonlinearity({species.nonlinearity}), permeability({plan.permeability.value_or(Expression(1.0))}),
      potential({species.drift_potential}),
      spreading({apply(formula::Op::chain,
                       {species.drift_mobility, species.drift_potential.derivative(slot::species(s))})})
  {}

  void add_rates(RimState &state, RimRates &rates) const override
  {
    RimTransport::add_rates(state, rates);
    double *const at_nodes = state.spare[0];
    spreading.evaluate(0, state.patch().n_nodes(), state.at_nodes(), &at_nodes);
    double *result = rates.spreading;
    for (const RimPatch::Link &link : state.patch().links)
      *result++ += (at_nodes[link.below] + at_nodes[link.above]) / 2;
  }

private:
  static constexpr int node_potentials = speeds + 1, wall_potentials = speeds + 2,
                       node_permeabilities = speeds + 3, diffused_inflows = speeds - 1,
                       node_nonlinearities = speeds - 2;

  /// What psi rises by from end to end of an axis, which a node gains with each lap. As on the tiles, that is
  /// taken with species and fields of 1.
  double rise_along(RimState &state, int axis) const
  {
    const Grid &grid = space.grid();
    Place place = grid.centre(space.partition.inside().cell(0));
    const double one = 1;
    Inputs &inputs = state.copy_of(state.at_nodes());
    std::fill(inputs.begin() + slot::species(0), inputs.end(), &one);
    std::ranges::transform(place, inputs.begin(), [](const double &x) { return &x; });
    std::array<double, 2> ends{};
    for (const int side : {0, 1})
    {
      place[axis] = side ? grid.upper[axis] : grid.lower[axis];
      potential.evaluate(0, 1, inputs, std::array{&ends[side]}.data());
    }
    return std::isfinite(ends[1] - ends[0]) ? ends[1] - ends[0] : 0;
  }

  void prepare(RimState &state) const override
  {
    double *const psi = state.spare[node_potentials];
    potential.evaluate(0, state.patch().n_nodes(), state.at_nodes(), &psi);
    for (int axis = 0; axis < space.grid().dim; ++axis)
      if (potential.depends_on(axis) && !state.patch().laps[axis].empty())
        for (const double rise = rise_along(state, axis); const auto &[node, laps] : state.patch().laps[axis])
          psi[node] += laps * rise;
    state.spare_profile.load(state.patch(), psi, {});
    if (plan.permeability)
      permeability.evaluate(0, state.patch().n_nodes(), state.at_nodes(),
                            state.spare.data() + node_permeabilities);
  }

  double permeability_of(const RimState &state, Index k) const
  {
    const RimPatch::Link &link = state.patch().links[k];
    const double *const at_nodes = state.spare[node_permeabilities];
    return plan.permeability ? harmonic(at_nodes[link.below], at_nodes[link.above]) *
                                   space.permeabilities[s]->link_factor(*state.patch().tile, k)
                             : 1;
  }

  bool find_link_speeds(RimState &state, int axis) const override
  {
    const RimPatch &patch = state.patch();
    for (Index k = patch.first_links[axis]; k < patch.first_links[axis + 1]; ++k)
      state.spare[speeds][k] = state.densities[axis] * state.spare_profile.fall(patch.links[k], axis);
    for (Index k = patch.first_links[axis]; k < patch.first_links[axis + 1] && plan.permeability; ++k)
      state.spare[speeds][k] *= permeability_of(state, k);
    return true;
  }

  /**
   * The gradients that correct a skew link's falls of p and of psi do not cancel in Boltzmann's state. The
   * same sums over the steady fluxes between pairs of nodes do, so the plain `flux` is kept near what those
   * give, and gives way to that if psi may jump. That may not make a node give more than it would to some
   * neighbour.
   */
  double well_balanced(const RimState &state, int axis, Index k, double diffusivity, double flux) const
  {
    const RimPatch &patch = state.patch();
    const RimPatch::Link &link = patch.links[k];
    const double *const u = state.at_nodes()[slot::species(s)], *const q = state.spare[0],
                        *const p = state.spare[node_nonlinearities],
                        *const psi = state.spare[node_potentials];
    const double conductance = state.densities[axis] * diffusivity,
                 mobility = state.densities[axis] * permeability_of(state, k);
    double peclet = 0;
    const auto between = [&](int a, int b) {
      const double speed = mobility * (psi[a] - psi[b]);
      const FittedFlux::Parts parts = fitted_flux.parts(
          *state.at_nodes()[slot::time], {speed, {u[a], u[b]}, {q[a], q[b]}, conductance * (p[a] - p[b]), 0});
      peclet = std::max(peclet, parts.peclet);
      return parts.steady;
    };
    Place aside = link.step;
    aside[axis] -= 1;
    double steady = between(link.below, link.above);
    std::array most{std::max(steady, 0.0), std::max(-steady, 0.0)};
    for (const int side : {0, 1})
    {
      const RimPatch::Hub &hub =
          *std::ranges::lower_bound(patch.hubs, side ? link.above : link.below, {}, &RimPatch::Hub::node);
      for (const RimPatch::Neighbour &other :
           std::span(patch.neighbours).subspan(hub.first, hub.end - hub.first))
      {
        const double outflow = between(hub.node, other.node);
        steady -= dot(other.weights, aside) * outflow / 2;
        most[side] = std::max(most[side], outflow);
      }
    }
    const double balanced =
        std::min(std::max(plan.is_fitted() ? steady : near_steady(flux, steady), std::min(flux, -most[1])),
                 std::max(flux, most[0]));
    const double share = plan.is_fitted() ? 1 : std::clamp(2 - peclet / resolved_peclet, 0.0, 1.0);
    return std::isfinite(balanced) ? std::lerp(flux, balanced, share) : flux;
  }

  /// All links are fitted. That costs a scheme of order 2 nothing.
  void fit(RimState &state, int axis, const RimBalance &balance, double *fluxes) const override
  {
    const RimPatch &patch = state.patch();
    const double *const u = state.at_nodes()[slot::species(s)];
    double *const q = state.spare[0];
    carried.evaluate(0, patch.n_nodes(), state.at_nodes(), &q);
    nonlinearity.evaluate(0, patch.n_nodes(), state.at_nodes(), state.spare.data() + node_nonlinearities);
    for (Index k = patch.first_links[axis]; k < patch.first_links[axis + 1]; ++k)
    {
      const int below = patch.links[k].below, above = patch.links[k].above;
      const double diffused = species.diffuses() ? balance.link_diffusion[k] : 0;
      const double factor = plan.is_fitted() ? space.fitted_faces[s][patch.tile->number].link_factor(k) : 1;
      const double whole =
          patch.links[k].is_skew && species.diffuses()
              ? well_balanced(state, axis, k, balance.link_diffusivities[k], diffused + fluxes[k])
              : fitted_flux(*state.at_nodes()[slot::time], {state.spare[speeds][k],
                                                            {u[below], u[above]},
                                                            {q[below], q[above]},
                                                            diffused,
                                                            fluxes[k]});
      fluxes[k] = factor * whole - diffused;
    }
  }

  // The cells give the slope. Where the laws put a species elsewhere than the cells do, as at an inlet to a
  // dry domain, psi also changes by that over the last half cell.
  void find_wall_speeds(RimState &state) const override
  {
    const Index n = 2 * std::ssize(state.patch().pieces);
    double *const result = state.spare[speeds], *const by_laws = state.spare[wall_potentials];
    potential.evaluate(0, n, state.at_walls(potential), &by_laws);
    Inputs &by_cells = state.copy_of(state.at_walls(potential));
    for (int k = 0; k < space.model.size(); ++k)
      if (potential.depends_on(slot::species(k)))
        by_cells[slot::species(k)] = state.inner(k);
    potential.evaluate(0, n, by_cells, &result);
    for (Index i = 0; i < n; ++i)
    {
      const RimPatch::WallPiece &piece = state.patch().pieces[i / 2];
      const double way = std::max(piece.distance, space.grid().smallest_spacing() / 2);
      result[i] =
          (result[i] - by_laws[i]) / way - state.slope(state.spare_profile.gradient(piece), piece.normal);
      result[i] *= plan.permeability ? state.spare[node_permeabilities][piece.node] : 1;
    }
  }

  /// At a step of psi drift all but cancels diffusion, so a node that is slowed must slow both.
  double *link_sums(const RimBalance &balance) const override
  {
    return plan.equilibrium ? balance.diffused : balance.carried;
  }

  /// If the potential may jump, the way from Dirichlet data to their nodes is fitted too.
  void cross_walls(RimState &state, const RimBalance &balance) const override
  {
    const RimPatch &patch = state.patch();
    double *const before = state.spare[diffused_inflows];
    std::copy_n(balance.through, patch.pieces.size(), before);
    RimTransport::cross_walls(state, balance);
    if (!plan.is_fitted() || !species.diffuses())
      return;
    const double *const u = state.at_nodes()[slot::species(s)], *const given = state.outer(s);
    double *const q = state.spare[0], *const outer_q = state.spare[1];
    carried.evaluate(0, patch.n_nodes(), state.at_nodes(), &q);
    carried.evaluate(0, 2 * std::ssize(patch.pieces), state.at_walls(carried), &outer_q);
    for (Index i = 0; i < std::ssize(patch.pieces); ++i)
    {
      const RimPatch::WallPiece &piece = patch.pieces[i];
      const Index node = piece.node, foot = 2 * i + 1;
      double speed = (state.spare[wall_potentials][foot] - state.spare[node_potentials][node]) * piece.area *
                     dot(piece.normal, piece.direction) / piece.distance;
      if (state.kind(s, i) != BoundaryKind::dirichlet || !std::isfinite(speed))
        continue;
      if (plan.permeability)
        speed *=
            state.spare[node_permeabilities][node] * space.permeabilities[s]->piece_factor(*patch.tile, i);
      const double whole =
          fitted_flux(*state.at_nodes()[slot::time], {speed,
                                                      {given[foot], u[node]},
                                                      {outer_q[foot], q[node]},
                                                      before[i],
                                                      speed * (speed > 0 ? outer_q[foot] : q[node])});
      balance.let_in(patch, i, before[i] - balance.through[i], balance.carried);
      balance.let_in(patch, i, space.fitted_faces[s][patch.tile->number].piece_factor(i) * whole - before[i],
                     link_sums(balance));
    }
  }

  const FacePlan &plan;
  FittedFlux fitted_flux;
  Batch carried, nonlinearity, permeability, potential, spreading;
};

/// The same for a species that has a Carrier, whose very fluxes are the speeds.
class RimSeepage : public RimDrift
{
public:
  RimSeepage(const Discretization &space, int s)
    : RimDrift(space, s), carrier(*space.face_plans[s].carrier),
      diffusion(make_rim_diffusion(space, carrier.species))
  {}

private:
  struct Fluxes
  {
    explicit Fluxes(Index size) : arrays(RimBalance::n_arrays, size) {}

    Arrays arrays;
    std::optional<RimBalance> balance;
  };

  Fluxes &fluxes() const { return scratches.get(space.rim.largest()); }

  void prepare(RimState &state) const override
  {
    const RimBalance &balance = fluxes().balance.emplace(state.patch(), fluxes().arrays);
    diffusion->add_inflows(state, balance);
    balance.let_in_given_fluxes(state, carrier.species);
    balance.return_surplus(state, carrier.species);
  }

  bool find_link_speeds(RimState &state, int axis) const override
  {
    const double *const along_links = fluxes().balance->link_diffusion;
    for (Index k = state.patch().first_links[axis]; k < state.patch().first_links[axis + 1]; ++k)
      state.spare[speeds][k] = carrier.ratio * along_links[k];
    return true;
  }

  void find_wall_speeds(RimState &state) const override
  {
    const double *const inflows = fluxes().balance->through;
    for (Index i = 0; i < 2 * std::ssize(state.patch().pieces); ++i)
    {
      const double area = state.patch().pieces[i / 2].area;
      state.spare[speeds][i] = area > 0 ? -carrier.ratio * inflows[i / 2] / area : 0;
    }
  }

  /// Its speeds are no differences of psi.
  void fit(RimState &, int, const RimBalance &, double *) const override {}

  const Carrier carrier;
  const std::unique_ptr<RimTerm> diffusion;
  PerThread<Fluxes> scratches;
};
} // namespace

std::unique_ptr<RimTerm> make_rim_drift(const Discretization &space, int s)
{
  if (space.face_plans[s].carrier)
    return std::make_unique<RimSeepage>(space, s);
  return space.model.species[s].drifts() ? std::make_unique<RimDrift>(space, s) : nullptr;
}
} // namespace relaxrd::internal
