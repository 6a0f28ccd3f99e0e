#include <relaxrd/internal/expression/separation.h>
#include <relaxrd/internal/space/faces/carrier.h>

namespace relaxrd::internal
{
namespace
{
/// A formula as one product, whose rest is what depends on a species.
std::optional<Product> apart_from(const Function &function, int s)
{
  const std::vector<Product> terms =
      function.expression()
          ? merged(separate(*function.expression(), [=](int used) { return used != slot::species(s); }))
          : std::vector<Product>();
  return terms.size() == 1 ? std::optional(terms[0]) : std::nullopt;
}
} // namespace

std::optional<Carrier> find_carrier(const Model &model, int s)
{
  const Function &mobility = model.species[s].drift_mobility;
  const std::optional<Product> psi = apart_from(model.species[s].drift_potential, s),
                               m = apart_from(mobility, s);
  if (!psi || !m || psi->rest.constant() != 1.0 || model.uses_place(psi->place))
    return {};
  for (const int k : model.species_in(psi->place))
  {
    const ModelSpecies &other = model.species[k];
    const std::optional<Product> p = apart_from(other.nonlinearity, s),
                                 d = apart_from(other.diffusivities[0], s);
    if (other.is_carried() || other.diffusivities.size() > 1 || !p || !d || p->rest.constant() != 1.0 ||
        d->rest.constant() != 1.0 || !is_same_formula(p->place, psi->place) ||
        !is_same_formula(d->place, m->place))
      continue;
    return Carrier{k, psi->coefficient / (p->coefficient * d->coefficient),
                   apply(formula::Op::multiply, {{m->rest, mobility.origin()}, Expression(m->coefficient)}),
                   d->place.constant().has_value()};
  }
  return {};
}
} // namespace relaxrd::internal
