#include <relaxrd/exceptions.h>
#include <relaxrd/internal/space/walls/law_rules.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
std::vector<ModelLaw> plain_laws(const Model &model, int wall)
{
  std::vector<ModelLaw> laws(model.size());
  for (int s = 0; s < model.size(); ++s)
    if (const ModelLaw &law = model.species[s].law(wall); model.species[s].is_mobile() && !law.is_no_flux())
      laws[s] = law;
  return laws;
}

std::vector<std::string> idle_law_warnings(const Model &model)
{
  std::vector<std::string> texts;
  for (const ModelSpecies &species : model.species)
    for (int wall = 0; wall < species.n_walls() && !species.diffuses() && !species.is_carried(); ++wall)
      if (const ModelLaw &law = species.law(wall);
          law.may_be(BoundaryKind::dirichlet) || (law.may_be(BoundaryKind::neumann) && !law.datum.is_zero()))
      {
        const std::string text = fmt::format(
            "{}: a {} law is ignored, since {} neither diffuses nor is carried. Only a flux law acts on it.",
            law.datum.origin(), law.may_be(BoundaryKind::dirichlet) ? "Dirichlet" : "Neumann", species.name);
        if (std::ranges::count(texts, text) == 0)
          texts.push_back(text);
      }
  return texts;
}

bool is_neumann_law_nonlinear(const Model &model, int s, const ModelLaw &law)
{
  const ModelSpecies &species = model.species[s];
  const auto uses_own = [&](const Function &f) { return f.depends_on(slot::species(s)); };
  return species.diffuses() && law.may_be(BoundaryKind::neumann) && !law.datum.is_zero() &&
         (uses_own(species.nonlinearity.derivative(slot::species(s))) ||
          std::ranges::any_of(species.diffusivities, uses_own));
}

bool is_level_at_edge(const Model &model, int s)
{
  const ModelSpecies &species = model.species[s];
  const bool follows_species = species.nonlinearity.slots() == std::vector{slot::species(s)};
  return std::ranges::all_of(species.edge, [&](const ModelLaw &law) {
    if (law.is_closed())
      return !species.is_carried();
    return !law.is_mixed() && (law.kind == BoundaryKind::outflow ||
                               (law.kind == BoundaryKind::neumann && law.datum.is_zero() && follows_species));
  });
}

// A callable or a mixed law may only seem to be part of a cycle, so those are given as many rounds as any
// chain could need.
int dirichlet_rounds(const Model &model, const std::vector<ModelLaw> &laws)
{
  std::vector<int> given;
  for (int s = 0; s < model.size(); ++s)
    if (laws[s].may_be(BoundaryKind::dirichlet))
      given.push_back(s);
  const auto is_sure = [&](int s) { return laws[s].datum.expression() && !laws[s].is_mixed(); };
  std::vector<int> rounds(laws.size()), sure_rounds(laws.size());
  for (std::size_t sweep = 0; sweep <= given.size(); ++sweep)
    for (const int s : given)
    {
      rounds[s] = std::max(rounds[s], 1);
      for (const int k : model.species_in(laws[s].datum))
      {
        rounds[s] = std::max(rounds[s], rounds[k] + 1);
        if (is_sure(s) && (sure_rounds[s] = std::max(sure_rounds[s], sure_rounds[k] + 1)) > std::ssize(given))
          throw InputError(laws[s].datum.origin() +
                           ": the Dirichlet data of this face use each other in a cycle, which fixes none of "
                           "them. Give one of the species a flux law.");
      }
    }
  return std::min<int>(std::ranges::max(rounds), std::ssize(given));
}
} // namespace relaxrd::internal
