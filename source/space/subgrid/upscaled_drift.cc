#include <relaxrd/internal/expression/structure.h>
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
  /// its equilibrium. A cell holds the mean of that.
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
    // Even a step on a face resists more than the ramp between two centres would.
    const PlaceFunction function(*psi, grid, subgrid);
    const auto cells = std::make_shared<FineCells>(means.fine(*psi) ? *means.fine(*psi)->cells
                                                                    : FineCells(frame_of(function)));
    cells->add_jumps(function, region);
    if (cells->empty())
      return;
    const double temperature = d->coefficient / m->coefficient;
    const Interval span = means.span_of(*psi);
    if (!(span.width() < widest_exponent * std::abs(temperature)))
      return;
    const Function exponent =
        apply(Op::divide, {apply(Op::subtract, {Expression(span.middle()), *psi}), Expression(temperature)});
    const FineFactor &equilibrium = result.faces[s].equilibrium.emplace(
        means.with_field({function.with(apply(Op::exp, {exponent})), cells}, means.shells));
    result.profiles[s] = {*equilibrium.function.function.expression(), means.variable(equilibrium.field),
                          cells, false};
    species.drift_potential = apply(
        Op::subtract,
        {others, product(Expression(temperature), apply(Op::log, {means.variable(equilibrium.field)}))});
  }
};
} // namespace

void upscale_drift(const Upscaling &work, int s, const Model &written)
{
  Drifts(work).take_drift(s, written);
}
} // namespace relaxrd::internal
