#include <relaxrd/internal/embedding/host_model.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/parameters/handler.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/vocabulary.h>

#include <boost/container/small_vector.hpp>

namespace relaxrd
{
Formula::Formula(double value) : text(fmt::format("{}", value)) {}

namespace internal
{
/// Turns the formulas of one species into functions.
class FormulaCompiler
{
public:
  FormulaCompiler(const Problem &problem, int s)
    : n_species(problem.species.size()), n_fields(problem.fields.size()), own(s)
  {}

  Function operator()(const relaxrd::Formula &formula, const Symbols &symbols,
                      const std::string &origin) const
  {
    if (formula.form == Form::expression)
      return {blaming(origin, [&] { return parse_expression(formula.text, symbols); }), origin};

    std::vector<int> slots;
    for (const auto &[name, place] : symbols.variables)
    {
      const bool is_species = place >= slot::species(0) && place < slot::species(n_species);
      if (formula.form == Form::of_all ||
          (formula.form == Form::of_site ? !is_species : place == slot::species(own)))
        slots.push_back(place);
    }
    if (slots.empty())
      refuse("{}: this formula cannot depend on {}.", origin,
             formula.form == Form::of_site ? "the site" : "the species");
    return {[*this, formula, slots](const double *const *inputs, Index i, int derivative) {
              return call(formula, slots, inputs, i, derivative);
            },
            slots, origin};
  }

private:
  using Form = relaxrd::Formula::Form;
  using Dual = relaxrd::Formula::Dual;

  double call(const relaxrd::Formula &formula, const std::vector<int> &slots, const double *const *inputs,
              Index i, int derivative) const
  {
    if (formula.form == Form::of_own_species)
      return call(formula, {inputs[slots[0]] + i, 1}, {}, derivative < 0 ? -1 : 0);

    boost::container::small_vector<double, 32> values(slot::species(n_species + n_fields), std::nan(""));
    for (const int place : slots)
      values[place] = inputs[place][place == slot::time ? 0 : i];
    const double *const species = values.data() + slot::species(0);
    return call(formula, {species, n_species},
                {values[0], values[1], values[2], values[slot::time], {species + n_species, n_fields}},
                derivative - slot::species(0));
  }

  /// The value or, if `derivative` is not negative, the derivative with respect to that entry of u.
  static double call(const relaxrd::Formula &formula, const dealii::ArrayView<const double> &u,
                     const Site &at, int derivative)
  {
    if (derivative < 0)
      return formula.value(u, at);
    boost::container::small_vector<Dual, 8> duals(u.begin(), u.end());
    duals[derivative].diff(0, 1);
    return formula.dual({duals.data(), duals.size()}, at).dx(0);
  }

  std::size_t n_species, n_fields;
  int own;
};

Model make_model(const Problem &problem, int dim)
{
  std::vector<std::string> names;
  for (const relaxrd::Species &species : problem.species)
    names.push_back(species.name);
  Symbols constants;
  constants.constants.insert(problem.constants.begin(), problem.constants.end());
  const Vocabulary words =
      blaming("Problem", [&] { return Vocabulary(dim, names, problem.fields, constants); });

  Model model{{}, static_cast<int>(problem.fields.size())};
  for (const relaxrd::Species &s : problem.species)
  {
    const FormulaCompiler compile(problem, model.size());
    Species species{s.name,
                    {compile(s.diffusivity, words.diffusivity, "Diffusivity of " + s.name)},
                    compile(s.nonlinearity.value_or(s.name), words.nonlinearity, "Nonlinearity of " + s.name),
                    compile(s.reaction, words.reaction, "Reaction of " + s.name),
                    s.lower_bound,
                    s.upper_bound,
                    {}};
    for (int face = 0; face < 2 * dim; ++face)
    {
      const auto &[kind, datum] = s.boundary[face];
      species.boundary[face] = {kind, compile(datum, kind == BoundaryKind::flux ? words.flux_law : words.data,
                                              fmt::format("The law on {} of {}", face_names[face], s.name))};
    }
    model.species.push_back(std::move(species));
  }
  return model;
}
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
  const internal::Interpreter file(values);
  const internal::Grid cell{.dim = dim, .upper = {spacing, spacing, spacing}};

  Problem problem{{},
                  fields,
                  {file.constants.begin(), file.constants.end()},
                  Geometry::cartesian,
                  internal::read_scheme(file, cell),
                  internal::read_stepping(file, cell)};
  for (const internal::SpeciesSettings &s : internal::read_species(file, cell, fields))
  {
    Species &species = problem.species.emplace_back(Species{
        s.name, s.diffusivity.text, s.nonlinearity.text, s.reaction.text, s.lower_bound, s.upper_bound, {}});
    for (int face = 0; face < 2 * dim; ++face)
    {
      const std::string &datum = s.boundary[face].datum.text;
      species.boundary[face] = {s.boundary[face].kind, datum.empty() ? "0" : datum};
    }
  }
  return problem;
}
} // namespace relaxrd
