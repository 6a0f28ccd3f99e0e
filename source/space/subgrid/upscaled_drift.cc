#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/space/subgrid/landscape.h>
#include <relaxrd/internal/space/subgrid/upscaled_terms.h>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

/// An equilibrium is averaged only if its exponent spans less than this, so that its square is a normal
/// number.
constexpr double widest_exponent = 300;

class Drifts : Upscaling
{
public:
  explicit Drifts(const Upscaling &work) : Upscaling(work) {}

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
    species.drift_potential = means.with_maps_averaged(species.drift_potential);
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
    const std::optional<Product> term = means.as_product(mobility);
    if (term)
      plan.fine_permeability = means.fine_coefficient(term->place);
    mobility = plan.fine_permeability
                   ? with_place(mobility, *term, means.variable(plan.fine_permeability->field))
                   : means.averaged(mobility, means.plain_edges);
    plan.carried = mobility;
    const std::vector<Product> terms = steady_terms(mobility);
    if (terms.size() != 1 || !may_be_rough(terms[0].place))
      return plan.fine_permeability.reset();
    // The sign goes with what is carried, and the size with the faces.
    const Function place = product({terms[0].place, mobility.origin()}, Expression(terms[0].coefficient));
    const Interval span = means.span_of(*place.expression());
    const Function sign =
        span.lower >= 0 ? Expression(1.0)
        : span.upper <= 0
            ? Function(Expression(-1.0))
            : apply(Op::select, {apply(Op::less, {place, Expression()}), Expression(-1.0), Expression(1.0)});
    plan.permeability = apply(Op::abs, {place});
    plan.carried = product({terms[0].rest, mobility.origin()}, sign);
  }

private:
  bool is_steady(int slot) const { return slot < slot::time || slot >= model.field_slot(0); }

  std::vector<Product> steady_terms(const Function &function) const
  {
    return function.expression()
               ? merged(separate(*function.expression(), [&](int slot) { return is_steady(slot); }))
               : std::vector<Product>();
  }

  bool may_be_rough(const Expression &place)
  {
    return model.uses_fields(place) || means.fine(place) ||
           (!place.constant() && has_breaks({place, grid, subgrid}, region));
  }

  static bool is_mosaic(const PlaceFunction::Map &map) { return map.raster->is_mosaic(); }

  bool is_rough(const Expression &place)
  {
    const PlaceFunction function(place, grid, subgrid);
    return means.fine(place) || std::ranges::any_of(function.maps, is_mosaic) ||
           (!place.constant() && function.maps.empty() && has_jumps(function, region));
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

  /// With linear diffusion and drift in one medium, the part of psi that the place alone sets acts through
  /// its equilibrium. That gives the flux between two centres, and a cell holds the mean of its rough factor.
  void take_equilibrium(int s)
  {
    ModelSpecies &species = model.species[s];
    const std::optional<Product> d = means.as_product(species.diffusivities[0]),
                                 m = means.as_product(species.drift_mobility);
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
    const double temperature = d->coefficient / m->coefficient;
    if (!(means.span_of(*psi).width() < widest_exponent * std::abs(temperature)))
      return;

    Function rough, smooth;
    for (const Expression &term : summands(*psi))
    {
      Function &sum = is_rough(term) ? rough : smooth;
      sum = apply(Op::add, {sum, term});
    }
    const auto factor_of = [&](const Function &part) {
      const Expression middle(means.span_of(*part.expression()).middle());
      return apply(Op::exp,
                   {apply(Op::divide, {apply(Op::subtract, {middle, part}), Expression(temperature)})});
    };
    const auto read = [&](const Function &factor) { return with_slopes({factor, grid, subgrid}); };
    const Function gentle = factor_of(smooth);
    const PlaceFunction fine = read(factor_of(rough)), whole = read(product(gentle, fine.function));

    // Even a step on a face resists more than the ramp between two centres would.
    const Factor *const held = means.fine(*rough.expression());
    const auto linked = std::make_shared<FineCells>(frame_of(whole));
    if (std::ranges::any_of(whole.maps, is_mosaic))
      linked->add_all();
    for_each_cell(held ? linked->all() : Box{}, [&](const Cell &cell) {
      if (held->cells->contains(cell))
        linked->add(cell);
    });
    linked->add_jumps(whole.with(*psi), region);
    add_flanks(read(gentle), region, *linked);
    if (linked->empty())
      return;

    InnerProfile profile{*fine.function.expression(), fine.function, nullptr, false};
    if (held && !sweeps_through(fine, region, *held->cells))
      means.take_shape(profile, {fine, held->cells}, species.capacity);
    const int field =
        means.add_field(CellMeans{whole, means.shells, {linked}, product(gentle, profile.at_cells)});
    result.faces[s].equilibrium = {whole, linked, field};
    if (!rough.constant())
      result.profiles[s] = std::move(profile);
    species.drift_potential = apply(
        Op::subtract, {others, product(Expression(temperature), apply(Op::log, {means.variable(field)}))});
  }
};
} // namespace

void upscale_drift(const Upscaling &work, int s, const Model &written)
{
  Drifts(work).take_drift(s, written);
}
} // namespace relaxrd::internal
