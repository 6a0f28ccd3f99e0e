#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/space/subgrid/upscaled_terms.h>

namespace relaxrd::internal
{
namespace
{
using formula::Op;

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
    upscale_equilibrium(*this, s);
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
};
} // namespace

void upscale_drift(const Upscaling &work, int s, const Model &written)
{
  Drifts(work).take_drift(s, written);
}
} // namespace relaxrd::internal
