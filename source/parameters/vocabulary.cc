#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/vocabulary.h>

namespace relaxrd::internal
{
Vocabulary::Vocabulary(int dim, const std::vector<std::string> &species,
                       const std::vector<std::string> &host_fields, const Symbols &constants)
  : diffusivity(constants), nonlinearity(constants), reaction(constants), data(constants), flux_law(constants)
{
  if (species.empty() || species.size() > most_species)
    refuse("there must be 1 to {} species.", most_species);
  const auto add = [&](const std::string &name, int place, std::initializer_list<Symbols *> users) {
    if (reaction.variables.contains(name) || reaction.constants.contains(name))
      refuse("the name '{}' has two meanings. Rename the species, field or constant.", name);
    reaction.variables[name] = place;
    for (Symbols *symbols : users)
      symbols->variables[name] = place;
  };

  for (int axis = 0; axis < dim; ++axis)
    add(std::string(axis_names[axis]), axis, {&diffusivity, &data, &flux_law});
  add("t", slot::time, {&data, &flux_law});
  int number = 0;
  for (const std::string &name : species)
  {
    check_name(name, dim);
    add(name, slot::species(number++), {&nonlinearity, &flux_law});
  }
  for (const std::string &name : host_fields)
  {
    check_name(name, dim);
    add(name, slot::species(number++), {&diffusivity});
  }
}
} // namespace relaxrd::internal
