#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/simulation/edge_sampling.h>
#include <relaxrd/internal/simulation/fine_data.h>
#include <relaxrd/internal/simulation/sampling_error.h>
#include <relaxrd/internal/space/subgrid/box_means.h>
#include <relaxrd/internal/space/subgrid/landscape.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
/// A miss above this share of the integral is worth a warning.
constexpr double tolerated_miss = 0.01;

/// On a region's edge no law can be made to end on a face. One that spans twenty cells misses by less than
/// this.
constexpr double tolerated_on_edge = 0.05;

/// A source that fills two cells next to a wall is misplaced by less than this.
constexpr double tolerated_misplacement = 0.1;

/// A lone jump misses its zone by half a cell. One that misses by more than this has a zone of under two
/// cells.
constexpr double tolerated_in_potential = 0.25;

/// Nodes that are evaluated for one formula at most: some hundredths of a second.
constexpr double effort = 1e6;

/// A source that moves is looked at this many times. Those at which it is below `faint` of its most are left
/// out.
constexpr int n_moments = 12;
constexpr double faint = 1e-3;

/// The reaction as it was written, where the model has divided it by the capacity.
Function written_reaction(const ModelSpecies &species)
{
  if (!species.reaction.expression() || !species.capacity.expression() || species.capacity.constant())
    return species.reaction;
  formula::Graph graph;
  const int capacity = graph.add(species.capacity.expression()->nodes());
  const int reaction = graph.add(species.reaction.expression()->nodes());
  const formula::Node &root = graph.nodes()[reaction];
  if (root.op != formula::Op::divide || root.args[1] != capacity)
    return species.reaction;
  return {Expression(graph.extract(root.args[0])), species.reaction.origin()};
}

/// The misses of a shape that moves come and go, and then cancel. Only one that lasts counts.
double lasting_miss(Integrand integrand, const SampledCells &cells, Interval times)
{
  integrand.formula = without_factors_of(integrand.formula, slot::time);
  if (!integrand.formula.depends_on(slot::time))
    return sampling_error(integrand, cells, effort).share;

  std::vector<SamplingError> errors;
  double most = 0;
  for (int k = 1; k <= n_moments; ++k)
  {
    integrand.variables[slot::time] =
        Interval::point(std::lerp(times.lower, times.upper, std::fmod(k * generic_share, 1)));
    most =
        std::max(most, errors.emplace_back(sampling_error(integrand, cells, 2 * effort / n_moments)).total);
  }
  std::erase_if(errors, [&](const SamplingError &error) { return !(error.total > faint * most); });
  if (errors.size() < 2)
    return 0;
  const auto [least, largest] = std::ranges::minmax(errors, {}, &SamplingError::share);
  return Interval{least.share, largest.share}.clamp(0);
}

/// By how much the first moment about a wall of a field of means is too large, as a share of itself, because
/// the first layer's centres stand for all of it. Collective.
double misplacement(const Discretization &space, int s, int field, int face)
{
  const auto *const means = std::get_if<CellMeans>(&space.field_sources[field - space.model.n_given_fields]);
  if (!means || !means->function.function.depends_on(face / 2) ||
      !std::ranges::all_of(means->function.function.slots(),
                           [&](int used) { return space.subgrid.is_place(used); }))
    return 0;
  const Grid &grid = space.grid();
  const int axis = face / 2;
  const Index first = face % 2 ? grid.cells[axis] - 1 : 0;
  const double wall = face % 2 ? grid.upper[axis] : grid.lower[axis];
  const auto over_all = [&](const auto &value) {
    return space.ranks().sum(space.volumes[s].integrate(
        [&](Index i) { return value(i, space.partition.stored().cell(i)[axis]); }));
  };
  const double moment = over_all(
      [&](Index i, Index j) { return std::abs(space.fields[field][i] * (grid.centre(axis, j) - wall)); });
  const double volume = over_all([&](Index, Index j) { return j == first ? 1.0 : 0.0; });
  const Function offset =
      apply(formula::Op::subtract, {Expression::variable(axis), Expression(grid.centre(axis, first))});
  const PlaceFunction weighted =
      means->function.with(apply(formula::Op::multiply, {means->function.function, offset}));
  return std::abs(
             BoxMeans(weighted).mean(CellEdges(grid).place_of(grid.box().with(axis, first, first + 1)))) *
         volume / moment;
}

class Inspector
{
public:
  Inspector(const Engine &engine, Interval times)
    : space(engine.space), plain(space.region ? space.region->plain_cells() : space.partition.inside()),
      times(times), variables(typical_variables(engine, times.lower))
  {}

  /// `face` is -1 for a reaction.
  void source(const Function &function, int face)
  {
    if (!has_shape(function))
      return;
    Integrand integrand{*function.expression(), variables};
    if (const int axis = face / 2; face >= 0)
      integrand.variables[axis] =
          Interval::point(face % 2 ? space.grid().upper[axis] : space.grid().lower[axis]);
    if (const double share = lasting_miss(std::move(integrand), {space.grid(), plain}, times);
        std::abs(share) > tolerated_miss)
      add(fmt::format("{} varies within a cell, and the cells' centres make its integral {:.{}f} % too {}. "
                      "Raise Domain/Cells.",
                      function.origin(), 100 * std::abs(share), std::abs(share) < 0.1 ? 1 : 0,
                      share > 0 ? "large" : "small"));
  }

  /// Of p or psi. What is left in those of the coordinates is taken at the centres.
  void thin_zones(const Function &function)
  {
    for (const Product &term :
         has_shape(function) ? space.subgrid.separated(*function.expression()) : std::vector<Product>())
      if (has_shape(term.place) &&
          !FineCells({term.place, space.grid(), space.subgrid}, space.region.get(), space.subgrid.shape.get())
               .empty() &&
          std::abs(lasting_miss({term.place, variables}, {space.grid(), plain}, times)) >
              tolerated_in_potential)
        add(function.origin() + " has a zone that is thinner than two cells, and a form for which no mean "
                                "can stand. Raise Domain/Cells.");
  }

  /// Only an equilibrium tells the faces of a smooth one.
  void steep_barriers(int s)
  {
    const ModelSpecies &species = space.model.species[s];
    if (!species.diffuses() || !has_shape(species.drift_potential) || space.face_plans[s].is_fitted())
      return;
    const int own = slot::species(s);
    const Function energy =
        apply(formula::Op::divide,
              {apply(formula::Op::multiply, {species.drift_potential, species.drift_mobility}),
               apply(formula::Op::multiply,
                     {apply(formula::Op::multiply, {species.diffusivities[0], Expression::variable(own)}),
                      species.nonlinearity.derivative(own)})});
    if (!energy.expression())
      return;
    Expression typical = *energy.expression();
    for (const int used : energy.slots())
      typical = used < slot::time ? typical : with_value(typical, used, variables[used].lower);
    if (Flanks({typical, space.grid(), space.subgrid}, space.region.get(), species).can_be_crossed)
      add(species.drift_potential.origin() + " has a barrier whose top the grid does not resolve, and so it "
                                             "misses what passes over that. Raise Domain/Cells.");
  }

  /// The species falls within a barrier, so no one value tells what a thin one holds.
  void storing_barriers(int s)
  {
    const std::optional<InnerProfile> &profile = space.profiles[s];
    const ModelSpecies &species = space.model.species[s];
    const auto is_thin = [&](const Function &place) {
      return has_shape(place) &&
             std::abs(lasting_miss({*place.expression(), variables}, {space.grid(), plain}, times)) >
                 tolerated_misplacement;
    };
    for (const std::optional<FineFactor> &barrier : space.face_plans[s].diffusivities)
      if (barrier && profile && profile->cells && profile->cells->meets(*barrier->cells) &&
          is_thin(profile->shape) && is_thin(barrier->function.reciprocal().function))
        add(fmt::format("A layer that is thinner than two cells both holds and resists {}. The grid does not "
                        "resolve how much it holds, or for how long. Raise Domain/Cells.",
                        species.name));
  }

  /// Beside Dirichlet data, what stays of a source goes with its distance from them.
  void sources_at_walls(int s)
  {
    const ModelSpecies &species = space.model.species[s];
    const Function reaction = written_reaction(species);
    for (int face = 0; face < 2 * space.grid().dim && species.diffuses(); ++face)
      for (int k = space.model.n_given_fields; k < space.model.n_fields(); ++k)
        if (species.boundary[face].may_be(BoundaryKind::dirichlet) &&
            reaction.depends_on(space.model.field_slot(k)) &&
            misplacement(space, s, k, face) > tolerated_misplacement)
          add(fmt::format(
              "{} acts within a cell of the Dirichlet data at {}, and the grid does not resolve the layer "
              "between them. Raise Domain/Cells.",
              reaction.origin(), face_names[face]));
  }

  /// A species that lies in the same thin zone as its reaction is diluted by the cells, and reacts too
  /// slowly.
  void stock(int s, std::span<const double> u)
  {
    const ModelSpecies &species = space.model.species[s];
    const Function reaction = written_reaction(species);
    for (int k = space.model.n_given_fields; k < space.model.n_fields() && !species.is_mobile() &&
                                             !space.profiles[s] && reaction.depends_on(slot::species(s));
         ++k)
    {
      const auto *const means = std::get_if<CellMeans>(&space.field_sources[k - space.model.n_given_fields]);
      if (!means || means->where.empty() || !reaction.depends_on(space.model.field_slot(k)))
        continue;
      // Against the cells on both sides along some axis, the species and the factor both have a spike.
      const CellSet &cells = space.partition.stored();
      const auto is_spike = [&](const double *values, Index i, int axis) {
        return std::ranges::all_of(std::array{-2, 2}, [&](Index shift) {
          Cell cell = cells.cell(i);
          cell[axis] += shift;
          return cells.contains(cell) && std::abs(values[cells.offset(cell)]) < std::abs(values[i]) / 2;
        });
      };
      const auto amount = [&](bool in_spikes) {
        return space.ranks().sum(space.volumes[s].integrate([&](Index i) {
          const auto both = [&](int axis) {
            return is_spike(u.data(), i, axis) && is_spike(space.fields[k].data(), i, axis);
          };
          return !in_spikes || both(0) || both(1) || both(2) ? std::abs(u[i] * space.fields[k][i]) : 0;
        }));
      };
      if (amount(true) > amount(false) / 2)
        add(fmt::format(
            "{} acts on {} where both are narrower than a cell, and the grid does not resolve that. Raise "
            "Domain/Cells.",
            reaction.origin(), species.name));
    }
  }

  /// The areas of a divided law's parts, and the integral of its data.
  void edge_law(const ModelLaw &law, int wall)
  {
    std::vector<double> values(variables.size());
    std::ranges::transform(variables, values.begin(),
                           [](const Interval &one) { return std::isfinite(one.lower) ? one.lower : 0; });
    values[slot::time] = std::lerp(times.lower, times.upper, generic_share);
    const auto miss = [&](const Function &function, std::optional<double> wanted) {
      return has_shape(function)
                 ? std::abs(edge_miss(*space.region, wall, *function.expression(), values, wanted))
                 : 0;
    };
    double most = miss(law.datum, {});
    for (const BoundaryKind kind : {BoundaryKind::dirichlet, BoundaryKind::outflow})
      if (law.is_mixed() && law.may_be(kind))
        most = std::max(most, miss(law.choice, static_cast<int>(kind)));
    if (most > tolerated_on_edge)
      warnings.push_back(fmt::format("{} varies within a cell, and the grid misses its integral along the "
                                     "edge by {:.0f} %. Raise Domain/Cells.",
                                     law.datum.origin(), 100 * most));
  }

  std::vector<std::string> warnings;

private:
  static bool has_shape(const Function &function)
  {
    return function.expression() &&
           (function.depends_on(0) || function.depends_on(1) || function.depends_on(2));
  }

  void add(const std::string &text)
  {
    if (std::ranges::count(warnings, text) == 0)
      warnings.push_back(text);
  }

  const Discretization &space;
  CellSet plain; ///< Outside the region a formula may be anything.
  Interval times;
  std::vector<Interval> variables;
};
} // namespace

std::vector<Interval> typical_variables(const Engine &engine, double start)
{
  const Discretization &space = engine.space;
  std::vector<Interval> variables(space.model.n_slots());
  variables[slot::time] = Interval::point(start);
  variables[slot::cell_index] = Interval::point(0);
  for (int k = 0; k < space.model.size() + space.model.n_fields(); ++k)
  {
    const Range range = k < space.model.size() ? engine.stepper.scales().history()[k]
                                               : space.range_of(space.fields[k - space.model.size()].data());
    // A uniform value is often a zero of the reaction, and so is 0.
    const double value = range.width() > 0 ? std::lerp(range.least, range.most, generic_share)
                         : range.most != 0 ? range.most * (1 - generic_share / 10)
                                           : generic_share;
    variables[slot::species(k)] = Interval::point(value);
  }
  return variables;
}

std::vector<std::string> fine_data_warnings(Engine &engine, Interval times)
{
  Inspector inspect(engine, times);
  for (int s = 0; s < engine.space.model.size(); ++s)
  {
    const ModelSpecies &species = engine.space.model.species[s];
    inspect.source(written_reaction(species), -1);
    if (species.diffuses())
      inspect.thin_zones(species.nonlinearity);
    if (const std::optional<InnerProfile> &profile = engine.space.profiles[s]; profile && !profile->is_exact)
      inspect.thin_zones({profile->shape, species.nonlinearity.origin()});
    if (species.drifts())
    {
      inspect.thin_zones(species.drift_potential);
      inspect.steep_barriers(s);
    }
    inspect.storing_barriers(s);
    inspect.sources_at_walls(s);
    inspect.stock(s, engine.field(s));
    for (int face = 0; face < 2 * engine.space.grid().dim && species.is_mobile(); ++face)
      inspect.source(species.boundary[face].datum, face);
    for (int wall = first_edge_wall; wall < species.n_walls() && species.is_mobile(); ++wall)
      if (species.law(wall).is_mixed() || species.law(wall).kind == BoundaryKind::dirichlet)
        inspect.edge_law(species.law(wall), wall);
  }
  return std::move(inspect.warnings);
}
} // namespace relaxrd::internal
