// A Problem from the keys in a host's ParameterHandler.
#include <relaxrd/internal/embedding/host_model.h>
#include <relaxrd/internal/parameters/handler.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/syntax.h>
#include <relaxrd/problem.h>

namespace relaxrd
{
namespace internal
{
namespace
{
std::vector<Formula> texts_of(const std::vector<WrittenFormula> &formulas)
{
  std::vector<Formula> texts;
  std::ranges::transform(formulas, std::back_inserter(texts), &WrittenFormula::text);
  return texts;
}

BoundaryLaw public_law(const BoundarySettings &face)
{
  std::vector<BoundaryLaw> laws;
  for (const auto &[kind, datum, condition] : face.laws)
  {
    laws.push_back({kind, takes_datum(kind) ? datum.text : "0"});
    if (condition)
      laws.back().condition.emplace(condition->text);
  }
  if (laws.empty())
    return {};
  BoundaryLaw first = laws.front();
  first.elsewhere.assign(laws.begin() + 1, laws.end());
  return first;
}

Species public_species(const SpeciesSettings &s, bool has_mobility)
{
  Species species{s.name, 1, s.nonlinearity.text, s.reaction.text, s.lower_bound, s.upper_bound, {}};
  if (s.diffusivities.size() == 1)
    species.diffusivity = s.diffusivities[0].text;
  else
    species.diffusivities = texts_of(s.diffusivities);
  std::ranges::transform(s.boundary, species.boundary.begin(), public_law);
  species.edge = public_law(s.edge);
  species.capacity = s.capacity.text;
  species.velocity = texts_of(s.velocity);
  species.divergence_free = s.is_divergence_free;
  species.convective_flux = texts_of(s.convective_flux);
  species.drift_potential = s.drift_potential.text;
  if (has_mobility)
    species.drift_mobility.emplace(s.drift_mobility.text);
  return species;
}
} // namespace
} // namespace internal

void declare_parameters(dealii::ParameterHandler &handler)
{
  internal::declare_keys(handler, internal::Key::embedded);
}

Problem parse_parameters(const dealii::ParameterHandler &handler, int dim, double spacing,
                         const std::vector<std::string> &fields)
{
  if (dim < 1 || dim > 3 || !(spacing > 0))
    internal::refuse("parse_parameters() needs a dimension from 1 to 3, and a positive spacing.");
  const internal::Values values = internal::values_in(handler, internal::Key::embedded);
  const internal::Interpreter file(values, dim, internal::with_material_field(fields));
  const internal::Grid cell{.dim = dim, .upper = {spacing, spacing, spacing}};

  Problem problem{{},
                  fields,
                  {file.constants.begin(), file.constants.end()},
                  Geometry::cartesian,
                  internal::read_scheme(file, cell),
                  internal::read_stepping(file, cell)};
  for (const internal::SpeciesSettings &s : internal::read_species(file, cell))
    problem.species.push_back(internal::public_species(s, file.is_given("Equation/Drift mobility")));
  for (const auto &[name, text] : file.definitions)
    problem.definitions.push_back({name, text});
  for (const internal::NamedFile &map : file.maps)
    problem.maps.push_back({map.name, map.path});
  for (const internal::NamedFile &table : file.tables)
    problem.tables.push_back({table.name, {}, table.path});
  return problem;
}
} // namespace relaxrd
