#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/space/faces/darcy_speeds.h>
#include <relaxrd/internal/space/geometry/volumes.h>
#include <relaxrd/internal/space/subgrid/law_means.h>
#include <relaxrd/internal/space/subgrid/upscaling.h>

#include <cmath>
#include <list>

namespace relaxrd::internal
{
namespace
{
using formula::Op;
using Where = std::vector<std::shared_ptr<const FineCells>>;

/// An equilibrium is averaged only if its exponent spans less than this, so that its square is a normal
/// number.
constexpr double widest_exponent = 300;

Function product(const Function &a, const Function &b)
{
  return apply(Op::multiply, {a, b});
}
Function reciprocal(const Function &f)
{
  return compose(*apply(Op::divide, {Expression(1.0), Expression::variable(0)}).expression(), {f},
                 f.origin());
}

class Upscaler
{
public:
  Upscaler(Upscaled &result, const Grid &grid, const Scheme &scheme, const Region *region,
           const Subgrid &subgrid)
    : result(result), model(result.model), grid(grid), scheme(scheme), region(region), subgrid(subgrid),
      plain_edges(grid), shells(CellEdges::of_shells(grid))
  {}

  void run()
  {
    for (const Function &function : model.cell_means)
      result.fields.emplace_back(CellMeans{{function, grid, subgrid}, plain_edges});
    result.faces.resize(model.size());
    result.profiles.resize(model.size());
    const Model given = model;
    for (int s = 0; s < model.size(); ++s)
      if (!take_drift_as_flow(s) && !take_head_as_flow(s))
        take_flows(s);
    const Model written = model;
    for (int s = 0; s < model.size(); ++s)
    {
      find_coatings(s);
      take_drift(s, written);
      take_zone(s);
      take_diffusion(s);
    }
    choose_closures(written);
    take_sources();
    for (int s = 0; s < model.size(); ++s)
    {
      warn_of_leftovers(model.species[s]);
      average_laws(model, s, result.edges[s], region, subgrid);
      for (int face = 0; face < 2 * grid.dim; ++face)
        align_ports(model, s, face, crossing(given, s, face), result.edges[s], subgrid);
    }
  }

private:
  /// A factor of the place, and where it is fine.
  struct Factor
  {
    PlaceFunction function;
    std::shared_ptr<const FineCells> cells;
  };

  /// Null if it is resolved.
  const Factor *fine(const Expression &place)
  {
    if (place.constant())
      return nullptr;
    auto found = std::ranges::find_if(
        known, [&](const Factor &f) { return is_same_formula(*f.function.function.expression(), place); });
    if (found == known.end())
    {
      const PlaceFunction function(place, grid, subgrid);
      found = known.insert(
          known.end(), {function, std::make_shared<const FineCells>(function, region, subgrid.shape.get())});
    }
    return found->cells->empty() ? nullptr : &*found;
  }

  /// The same for a coefficient of a gradient, whose reciprocal must be resolved too.
  std::optional<FineFactor> fine_coefficient(const Expression &place)
  {
    const PlaceFunction function(place, grid, subgrid);
    if (std::ranges::any_of(function.maps, [](const auto &map) {
          return !map.raster->is_matched() && map.raster->has_contrast();
        }))
      return with_field(everywhere(function.of_materials()), plain_edges);
    const Factor *const own = fine(place);
    const Factor *const resistance =
        !place.constant() && span_of(place).lower > 0 && !(own && own->function.has_fine_maps())
            ? fine(*reciprocal(place).expression())
            : nullptr;
    if (!resistance)
      return own ? std::optional(with_field(*own, plain_edges)) : std::nullopt;
    const auto cells = std::make_shared<FineCells>(*resistance->cells);
    if (own)
      cells->add(*own->cells);
    return with_field({function, cells}, plain_edges);
  }

  int add_field(std::variant<CellMeans, CentredSpeed> source)
  {
    const CellMeans *const wanted = std::get_if<CellMeans>(&source);
    for (int k = std::ssize(model.cell_means); k < std::ssize(result.fields) && wanted; ++k)
      if (const CellMeans *const other = std::get_if<CellMeans>(&result.fields[k]);
          other && other->where == wanted->where && other->edges == wanted->edges &&
          is_same_formula(*other->function.function.expression(), *wanted->function.function.expression()))
        return model.n_given_fields + k;
    result.fields.push_back(std::move(source));
    ++model.n_upscaled_fields;
    return model.n_fields() - 1;
  }

  Function variable(int field) const { return Expression::variable(model.field_slot(field)); }

  FineFactor with_field(const Factor &factor, const CellEdges &edges)
  {
    return {factor.function, factor.cells, add_field(CellMeans{factor.function, edges, {factor.cells}})};
  }

  static Factor everywhere(const PlaceFunction &function)
  {
    const auto all = std::make_shared<FineCells>(frame_of(function));
    all->add_all();
    return {function, all};
  }

  /// With the means of its fine factors, if it has any. Without `where`, each is averaged where it is fine
  /// itself.
  Function averaged(const Function &function, const CellEdges &edges, const Where &where = {})
  {
    const auto mean_of = [&](const Expression &place) -> std::optional<Function> {
      const Factor *const factor = fine(place);
      if (!factor)
        return {};
      return variable(
          add_field(CellMeans{factor->function, edges, where.empty() ? Where{factor->cells} : where}));
    };
    return subgrid.with_factors(function, mean_of).value_or(function);
  }

  /// A potential keeps its point values, but for maps that are off the grid.
  Function with_maps_averaged(const Function &potential)
  {
    const auto mean_of = [&](const Expression &place) -> std::optional<Function> {
      const PlaceFunction function(place, grid, subgrid);
      if (std::ranges::all_of(function.maps, [](const auto &map) { return map.raster->is_matched(); }))
        return {};
      return variable(with_field(everywhere(function.continued()), plain_edges).field);
    };
    return subgrid.with_factors(potential, mean_of).value_or(potential);
  }

  Function harmonically_averaged(const Function &function)
  {
    const Function resistance = reciprocal(function), mean = averaged(resistance, plain_edges);
    return is_same_formula(*mean.expression(), *resistance.expression()) ? function : reciprocal(mean);
  }

  /// The one term of a formula, if it has just one.
  std::optional<Product> as_product(const Function &function) const
  {
    const std::vector<Product> terms =
        function.expression() ? merged(subgrid.separated(*function.expression())) : std::vector<Product>();
    return terms.size() == 1 ? std::optional(terms[0]) : std::nullopt;
  }

  static Function with_place(const Function &original, const Product &term, const Function &place)
  {
    return apply(Op::chain, {product({term.rest, original.origin()}, Expression(term.coefficient)), place});
  }

  /// Drift down a continuous formula is convection, at a speed that is known everywhere. Its means over the
  /// faces balance where differences of psi would not: at an interface that is oblique to the grid, and at an
  /// edge.
  bool take_drift_as_flow(int s)
  {
    const ModelSpecies written = model.species[s];
    const Function &psi = written.drift_potential, &mobility = written.drift_mobility;
    if (!written.drifts() || !psi.expression() || !mobility.expression() || psi.slots().back() > slot::time ||
        std::ranges::any_of(mobility.slots(),
                            [&](int used) { return used >= model.field_slot(0) && !subgrid.is_place(used); }))
      return false;
    bool is_fine = false;
    for (const Product &term : subgrid.separated(*psi.expression()))
    {
      if (model.uses_place(term.rest) ||
          (!term.place.constant() && has_jumps({term.place, grid, subgrid}, region)))
        return false;
      is_fine = is_fine || fine(term.place);
    }

    ModelSpecies &species = model.species[s];
    for (int axis = 0; axis < grid.dim; ++axis)
      species.convective_flux[axis] =
          apply(Op::subtract, {species.convective_flux[axis], product(mobility, psi.derivative(axis))});
    species.drift_potential = {Expression(), psi.origin()};
    take_flows(s);
    // In one medium, and at a narrow barrier or well, what piles up is better held by the fitted flux.
    std::vector<Flow> &flows = result.faces[s].flows;
    const auto piles_up = [](const Flow &flow) {
      return !std::ranges::all_of(flow.terms, &Flow::Term::has_no_divergence);
    };
    if (!flows.empty() && ((model.uses_place(mobility) && !is_fine) || std::ranges::none_of(flows, piles_up)))
      return true;
    flows.clear();
    species = written;
    return false;
  }

  /// So is drift down a map of the head, with the fluxes of the model that made the map.
  bool take_head_as_flow(int s)
  {
    ModelSpecies &species = model.species[s];
    const std::optional<Product> psi = as_product(species.drift_potential),
                                 m = as_product(species.drift_mobility);
    const auto moves = [&](const Function &f) { return !f.expression() || f.depends_on(slot::time); };
    if (!species.drifts() || !psi || !m || !model.uses_fields(psi->place) || model.uses_place(m->rest) ||
        !std::ranges::all_of(psi->rest.slots(), [](int used) { return used == slot::time; }) ||
        span_of(m->place).lower < 0 || std::ranges::any_of(species.velocity, moves) ||
        !std::ranges::all_of(species.convective_flux, &Function::is_zero))
      return false;
    const StaggeredMaps speeds =
        darcy_speeds({psi->place, grid, subgrid}, {m->place, grid, subgrid}, species);
    if (speeds.empty())
      return false;

    Subgrid with_speeds = subgrid;
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      with_speeds.rasters[model.n_slots() + axis] = speeds[axis];
      species.convective_flux[axis] = with_place(
          species.drift_mobility, *m, with_place({}, *psi, Expression::variable(model.n_slots() + axis)));
    }
    species.drift_potential = {Expression(), species.drift_potential.origin()};
    std::vector<std::string> doubts;
    result.faces[s].flows = find_flows(model, s, grid, region, with_speeds, doubts);
    if (!doubts.empty())
      result.warnings.push_back(
          species.drift_potential.origin() +
          " drives a flow whose divergence changes sign from cell to cell, and so piles " + species.name +
          " up and drains it by turns. Save the head with more digits, or give the flow itself as a "
          "Velocity.");
    restate_flows(s);
    return true;
  }

  /// A projected velocity is no longer what its formula says.
  void take_flows(int s)
  {
    if (const ModelSpecies &species = model.species[s];
        species.is_convected(0) || species.is_convected(1) || species.is_convected(2))
      result.faces[s].flows = find_flows(model, s, grid, region, subgrid, result.warnings);
    if (std::ranges::any_of(result.faces[s].flows, [](const Flow &flow) {
          return std::ranges::any_of(flow.terms, &Flow::Term::is_projected);
        }))
      restate_flows(s);
  }

  /// Writes the velocity and the flux anew, from the speeds on the faces.
  void restate_flows(int s)
  {
    ModelSpecies &species = model.species[s];
    const std::vector<Flow> &flows = result.faces[s].flows;
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      Function &velocity = species.velocity[axis], &flux = species.convective_flux[axis];
      velocity = {Expression(), velocity.origin()};
      flux = {Expression(), flux.origin()};
      for (const Flow &flow : flows)
        for (const Flow::Term &term : flow.terms)
        {
          if (!flow.axes[axis])
            continue;
          const Function speed =
              term.motion ? term.motion->components[axis]
                          : product(variable(add_field(CentredSpeed{term.field, axis})), term.factor);
          if (flow.cargo.expression()->slot() == slot::species(s))
            velocity = apply(Op::add, {velocity, speed});
          else
            flux = apply(Op::add, {flux, product(speed, flow.cargo)});
        }
    }
  }

  bool is_steady(int slot) const { return slot < slot::time || slot >= model.field_slot(0); }
  std::vector<Product> steady_terms(const Function &function) const
  {
    return function.expression()
               ? merged(separate(*function.expression(), [&](int slot) { return is_steady(slot); }))
               : std::vector<Product>();
  }

  bool may_be_rough(const Expression &place)
  {
    return model.uses_fields(place) || fine(place) ||
           (!place.constant() && has_breaks({place, grid, subgrid}, region));
  }

  /// From one place to the next.
  bool may_jump(const Function &f) const
  {
    return model.uses_fields(f) || (f.expression() && jumps_with(*f.expression(), 0, slot::time));
  }

  bool keeps_jumps(const ModelSpecies &species) const
  {
    return !species.diffuses() && (!species.starts_continuous || may_jump(species.reaction));
  }

  Interval span_of(const Expression &place) const
  {
    std::vector<Interval> variables(model.n_slots());
    Extent all;
    for (int axis = 0; axis < 3; ++axis)
      variables[axis] = all[axis] = {grid.lower[axis], grid.upper[axis]};
    for (const auto &[slot, raster] : subgrid.rasters)
      variables[slot] = raster->over(all);
    for (int k = 0; k < std::ssize(result.fields); ++k)
      if (const CellMeans *means = std::get_if<CellMeans>(&result.fields[k]);
          means && means->function.function.expression())
        variables[model.field_slot(model.n_given_fields + k)] =
            enclose(*means->function.function.expression(), variables);
    return enclose(place, variables);
  }

  /// With linear diffusion and drift in one medium, the part of psi that the place alone sets acts through
  /// its equilibrium. A cell holds the mean of that.
  void take_equilibrium(int s)
  {
    ModelSpecies &species = model.species[s];
    const std::optional<Product> d = as_product(species.diffusivities[0]),
                                 m = as_product(species.drift_mobility);
    const Expression *const p = species.nonlinearity.expression();
    if (!species.drift_potential.expression() || !d || !m || species.diffusivities.size() > 1 ||
        !is_same_formula(d->place, m->place) || d->rest.constant() != 1.0 ||
        m->rest.slot() != slot::species(s) || !p || p->slot() != slot::species(s))
      return;
    Function landscape, others(Expression(), species.drift_potential.origin());
    for (const Product &term : subgrid.separated(*species.drift_potential.expression()))
    {
      Function &sum = term.rest.constant() ? landscape : others;
      sum = apply(Op::add, {sum, with_place(sum, term, term.place)});
    }
    const Expression *const psi = landscape.expression();
    if (psi->constant())
      return;
    // Even a step on a face resists more than the ramp between two centres would.
    const PlaceFunction function(*psi, grid, subgrid);
    const auto cells =
        std::make_shared<FineCells>(fine(*psi) ? *fine(*psi)->cells : FineCells(frame_of(function)));
    cells->add_jumps(function, region);
    if (cells->empty())
      return;
    const double temperature = d->coefficient / m->coefficient;
    const Interval span = span_of(*psi);
    if (!(span.width() < widest_exponent * std::abs(temperature)))
      return;
    const Function exponent =
        apply(Op::divide, {apply(Op::subtract, {Expression(span.middle()), *psi}), Expression(temperature)});
    const FineFactor &equilibrium = result.faces[s].equilibrium.emplace(
        with_field({function.with(apply(Op::exp, {exponent})), cells}, shells));
    result.profiles[s] = {*equilibrium.function.function.expression(), variable(equilibrium.field), cells,
                          false};
    species.drift_potential =
        apply(Op::subtract,
              {others, product(Expression(temperature), apply(Op::log, {variable(equilibrium.field)}))});
  }

  void take_drift(int s, const Model &written)
  {
    ModelSpecies &species = model.species[s];
    FacePlan &plan = result.faces[s];
    plan.carried = species.drift_mobility;
    if (!species.drifts())
      return;
    if ((plan.carrier = find_carrier(written, s)))
    {
      plan.carried = plan.seeps() ? plan.carrier->cargo : plan.carried;
      return;
    }
    take_equilibrium(s);
    species.drift_potential = with_maps_averaged(species.drift_potential);
    for (const Product &term : steady_terms(species.drift_potential))
    {
      if (may_be_rough(term.place))
        plan.rough_potentials.emplace_back(term.place, species.drift_potential.origin());
      plan.has_loose_jumps = plan.has_loose_jumps || may_jump(term.rest) ||
                             std::ranges::any_of(model.species_in(term.rest), [&](int k) {
                               return k != s && keeps_jumps(model.species[k]);
                             });
    }

    Function &mobility = species.drift_mobility;
    const std::optional<Product> term = as_product(mobility);
    if (term)
      plan.fine_permeability = fine_coefficient(term->place);
    mobility = plan.fine_permeability ? with_place(mobility, *term, variable(plan.fine_permeability->field))
                                      : averaged(mobility, plain_edges);
    plan.carried = mobility;
    const std::vector<Product> terms = steady_terms(mobility);
    if (terms.size() != 1 || !may_be_rough(terms[0].place))
      return plan.fine_permeability.reset();
    // The sign goes with what is carried, and the size with the faces.
    const Function place = product({terms[0].place, mobility.origin()}, Expression(terms[0].coefficient));
    const Interval span = span_of(*place.expression());
    const Function sign =
        span.lower >= 0 ? Expression(1.0)
        : span.upper <= 0
            ? Function(Expression(-1.0))
            : apply(Op::select, {apply(Op::less, {place, Expression()}), Expression(-1.0), Expression(1.0)});
    plan.permeability = apply(Op::abs, {place});
    plan.carried = product({terms[0].rest, mobility.origin()}, sign);
  }

  /// Fluxes that are means over the faces balance in the cells' true volumes, so those then get no
  /// corrections.
  void choose_closures(const Model &written)
  {
    // A species and its carrier have the same volumes, as if they shared a total.
    std::vector<std::vector<double>> totals = written.conserved_totals(grid.dim);
    for (int s = 0; s < model.size(); ++s)
      if (const std::optional<Carrier> &carrier = result.faces[s].carrier)
      {
        std::vector<double> &pair = totals.emplace_back(model.size());
        pair[s] = pair[carrier->species] = 1;
      }
    result.closures = fit_closures(internal::choose_closures(written, totals, grid, scheme), region, scheme);
    for (int s = 0; s < model.size(); ++s)
      for (int face = 0; face < 2 * grid.dim && result.faces[s].carrier; ++face)
        result.closures[result.faces[s].carrier->species][face].corrections =
            result.closures[s][face].corrections;
    const bool has_face_fluxes =
        std::ranges::any_of(
            result.faces,
            [](const FacePlan &plan) { return !plan.flows.empty() || plan.seeps() || plan.has_links(); }) ||
        std::ranges::any_of(result.profiles, [](const auto &profile) { return profile && profile->cells; });
    for (std::array<Closure, 6> &closures : result.closures)
    {
      for (Closure &closure : closures)
        if (has_face_fluxes)
          closure.corrections.clear();
      CellEdges &edges = result.edges.emplace_back(grid);
      for (int axis = 0; axis < grid.dim; ++axis)
        edges.fit(axis, volume_factors(grid, closures, axis, 0, grid.cells[axis]));
    }
  }

  /// All take their means in the same cells, so that their ratios and balances hold.
  void take_sources()
  {
    for (ModelSpecies &species : model.species)
      species.reaction = with_profiles(species.reaction, result.profiles, subgrid);
    Where where;
    for (const ModelSpecies &species : model.species)
      for (const Function *function : {&species.reaction, &species.capacity})
        subgrid.with_factors(*function, [&](const Expression &place) {
          if (const Factor *factor = fine(place); factor && std::ranges::count(where, factor->cells) == 0)
            where.push_back(factor->cells);
          return std::optional<Function>();
        });
    for (int s = 0; s < model.size() && !where.empty(); ++s)
      for (Function *function : {&model.species[s].reaction, &model.species[s].capacity})
        *function = averaged(*function, result.edges[s], where);
  }

  /// A diffusivity that is no product has no more than values at cells.
  /// They are harmonic means on the axes along which it changes.
  void take_diffusion(int s)
  {
    ModelSpecies &species = model.species[s];
    if (species.diffuses() && species.nonlinearity.expression())
      take_partition(s);
    for (int k = 0; k < std::ssize(species.diffusivities); ++k)
    {
      Function &d = species.diffusivities[k];
      const std::optional<Product> term = as_product(d);
      if (std::optional<FineFactor> &factor = result.faces[s].diffusivities[k]; term)
      {
        factor = fine_coefficient(term->place);
        d = factor ? with_place(d, *term, variable(factor->field)) : d;
      }
      else if (d.expression() && model.uses_place(d))
        return take_mixed_diffusion(s);
    }
  }

  /// A partition coefficient K, as in u/K, is a capacity, and so its plain mean counts.
  void take_partition(int s)
  {
    Function &p = model.species[s].nonlinearity;
    const std::optional<Isotherm> law =
        model.uses_place(p) ? as_isotherm(*p.expression(), s, subgrid) : std::nullopt;
    const bool is_partition = law && !law->shape.constant() && span_of(law->shape).lower > 0;
    const Factor *const factor = is_partition ? fine(law->shape) : nullptr;
    if (!factor)
    {
      if (is_partition && has_breaks({law->shape, grid, subgrid}, region))
        result.profiles[s] = {law->shape, law->shape, nullptr, true};
      p = with_maps_averaged(p);
      return;
    }
    const Function mean = variable(with_field(*factor, shells).field);
    result.profiles[s] = {law->shape, mean, factor->cells, true};
    p = apply(Op::divide, {{law->rest, p.origin()}, apply(Op::power, {mean, Expression(law->degree)})});
  }

  void take_zone(int s)
  {
    if (const std::optional<Expression> zone = zone_of(model, s, subgrid))
      if (const Factor *const factor = fine(*zone))
        result.profiles[s] = {*zone, variable(with_field(*factor, shells).field), factor->cells, false};
  }

  /// Those within the reach of a wall's polynomial.
  void find_coatings(int s)
  {
    const ModelSpecies &species = model.species[s];
    for (int face = 0; face < 2 * grid.dim && species.diffuses(); ++face)
    {
      const int axis = face / 2;
      Grid layer = grid;
      layer.cells[axis] = std::min<Index>(most_wall_cells, grid.cells[axis]);
      const double depth = layer.cells[axis] * grid.spacing(axis);
      (face % 2 ? layer.lower : layer.upper)[axis] =
          face % 2 ? grid.upper[axis] - depth : grid.lower[axis] + depth;
      const auto is_rough = [&](const Product &term) {
        const PlaceFunction function(term.place, layer, subgrid);
        return !term.place.constant() &&
               (has_breaks(function, nullptr) || !FineCells(function, nullptr, nullptr).empty());
      };
      result.faces[s].is_coated[face] =
          !species.boundary[face].is_closed() &&
          std::ranges::any_of(model.species,
                              [&](const ModelSpecies &any) {
                                return any.boundary[face].datum.depends_on(slot::species(s));
                              }) &&
          std::ranges::any_of(
              std::array{&species.diffusivity(axis), &species.nonlinearity, &species.drift_potential},
              [&](const Function *f) {
                return f->expression() && model.uses_place(*f) &&
                       std::ranges::any_of(subgrid.separated(*f->expression()), is_rough);
              });
    }
  }

  /// What a species' flow through a face of the box is in proportion to.
  Function crossing(const Model &given, int s, int face) const
  {
    const ModelSpecies &species = given.species[s];
    if (const std::optional<Carrier> &carrier = result.faces[s].carrier)
    {
      const ModelLaw &law = given.species[carrier->species].boundary[face];
      return law.may_be(BoundaryKind::flux) && !law.may_be(BoundaryKind::dirichlet) ? law.datum : Function();
    }
    const Function &velocity = species.velocity[face / 2], &flux = species.convective_flux[face / 2];
    return !velocity.is_zero() ? velocity
           : !flux.is_zero() || !species.drifts()
               ? flux
               : product(species.drift_mobility, species.drift_potential.derivative(face / 2));
  }

  void take_mixed_diffusion(int s)
  {
    ModelSpecies &species = model.species[s];
    std::vector<Function> by_axis;
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      const Function &d = species.diffusivity(axis);
      const bool is_done =
          result.faces[s].diffusivities[species.diffusivities.size() > 1 ? axis : 0].has_value();
      by_axis.push_back(is_done || !d.expression()                           ? d
                        : PlaceFunction(d, grid, subgrid).varies_along(axis) ? harmonically_averaged(d)
                                                                             : averaged(d, plain_edges));
    }
    const auto is_first = [&](const Function &d) {
      return is_same_formula(*d.expression(), *by_axis[0].expression());
    };
    if (species.diffusivities.size() == 1 && std::ranges::all_of(by_axis, is_first))
      by_axis.resize(1);
    species.diffusivities = by_axis;
  }

  /// Fine data that do not come apart from the species or from t have no means. Reactions are looked at once
  /// the species have values, but for their maps.
  void warn_of_leftovers(const ModelSpecies &species)
  {
    const auto check = [&](const Function &function, bool has_shapes) {
      if (!function.expression() || !model.uses_place(function))
        return;
      const Expression shape = subgrid.of_place_alone(*function.expression());
      const PlaceFunction left(shape, grid, subgrid);
      const std::string text =
          function.origin() +
          " varies within a cell, in a way that does not come apart from the "
          "species or from t. So only the cells' centres count. Raise Domain/Cells, and compare.";
      if ((std::ranges::any_of(
               left.maps,
               [](const auto &map) { return map.raster->is_finer() && map.raster->has_breaks(); }) ||
           (has_shapes && left.maps.empty() && fine(shape))) &&
          std::ranges::count(result.warnings, text) == 0)
        result.warnings.push_back(text);
    };
    check(species.reaction, false);
    for (const Function &d : species.diffusivities)
      check(d, !model.is_steady(d));
  }

  Upscaled &result;
  Model &model;
  const Grid &grid;
  const Scheme &scheme;
  const Region *const region;
  const Subgrid &subgrid;
  const CellEdges plain_edges, shells;
  std::list<Factor> known;
};
} // namespace

Upscaled::Upscaled(Model equations, const Grid &grid, const Scheme &scheme, const Region *region,
                   const Subgrid &subgrid)
  : model(std::move(equations))
{
  Upscaler(*this, grid, scheme, region, subgrid).run();
}
} // namespace relaxrd::internal
