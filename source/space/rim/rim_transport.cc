#include <relaxrd/internal/space/rim/rim_cargo.h>

namespace relaxrd::internal
{
namespace
{
constexpr int speeds = RimCargo::first_speed;

/// A flux b q, whose speeds a derived class finds.
class RimTransport : public RimTerm
{
public:
  void add_inflows(RimState &state, const RimBalance &balance) const override
  {
    for_each_passage(
        state, [&](int axis) { cargo.cross_links(state, axis, balance.carried); },
        [&] { cargo.cross_walls(state, balance); });
  }

  void add_rates(RimState &state, RimRates &rates) const override
  {
    for_each_passage(
        state, [&](int axis) { cargo.add_link_rates(state, axis, rates); },
        [&] { cargo.add_wall_rates(state, rates); });
  }

protected:
  RimTransport(const Discretization &space, int s, const std::vector<CarriedFlux> &fluxes)
    : space(space), species(space.model.species[s]), s(s), cargo(space, s, fluxes)
  {}

  virtual void prepare(RimState &) const {}

  /// As RimCargo wants them. False if they are 0.
  virtual bool find_link_speeds(RimState &state, int axis) const = 0;
  virtual void find_wall_speeds(RimState &state) const = 0;

  const Discretization &space;
  const ModelSpecies &species;
  const int s;

private:
  template <typename OnLinks, typename OnWalls>
  void for_each_passage(RimState &state, const OnLinks &on_links, const OnWalls &on_walls) const
  {
    prepare(state);
    for (int axis = 0; axis < space.grid().dim; ++axis)
      if (find_link_speeds(state, axis))
        on_links(axis);
    if (!cargo.meets_walls(state))
      return;
    find_wall_speeds(state);
    on_walls();
  }

  RimCargo cargo;
};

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

/// The flux -m grad psi.
class RimDrift : public RimTransport
{
public:
  RimDrift(const Discretization &space, int s)
    : RimTransport(space, s, {CarriedFlux{.cargo = space.model.species[s].drift_mobility}}),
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
  static constexpr int node_potentials = speeds + 1, wall_potentials = speeds + 2;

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
  }

  bool find_link_speeds(RimState &state, int axis) const override
  {
    const RimPatch &patch = state.patch();
    for (Index k = patch.first_links[axis]; k < patch.first_links[axis + 1]; ++k)
      state.spare[speeds][k] = state.densities[axis] * state.spare_profile.fall(patch.links[k], axis);
    return true;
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
    }
  }

  Batch potential, spreading;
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
  return is_convected ? std::make_unique<RimConvection>(space, s, fluxes) : nullptr;
}

std::unique_ptr<RimTerm> make_rim_drift(const Discretization &space, int s)
{
  return space.model.species[s].drifts() ? std::make_unique<RimDrift>(space, s) : nullptr;
}
} // namespace relaxrd::internal
