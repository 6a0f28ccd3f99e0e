#include <relaxrd/internal/embedding/host_model.h>
#include <relaxrd/internal/expression/lookup_table.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/syntax.h>

#include <boost/algorithm/string/replace.hpp>
#include <boost/container/small_vector.hpp>

#include <numeric>

namespace relaxrd
{
Formula::Formula(double value) : text(fmt::format("{}", value)) {}

namespace internal
{
/// Turns the formulas of one species into functions.
class FormulaCompiler
{
public:
  /// What a callable is denied of all that its key allows.
  enum Denied
  {
    nothing = 0,
    the_place = 1,
    the_time = 2,
    the_species = 4
  };

  FormulaCompiler(const Problem &problem, int s)
    : n_species(problem.species.size()), n_fields(problem.fields.size()),
      material(std::ranges::find(problem.fields, material_field) - problem.fields.begin()), own(s)
  {}

  /// Null for a callable.
  static const std::string *text_of(const Formula &formula)
  {
    return formula.form == Form::expression ? &formula.text : nullptr;
  }

  static bool is_of_site(const Formula &formula) { return formula.form == Form::of_site; }

  Function operator()(const Formula &formula, const Vocabulary &words, const Symbols &symbols,
                      const std::string &origin, int denied) const
  {
    if (formula.form == Form::expression)
      return {blaming(origin, [&] { return words.parse(formula.text, symbols, origin).expression; }), origin};

    std::vector<int> slots;
    for (const auto &[name, place] : symbols.variables)
    {
      const bool is_species = place >= slot::species(0) && place < slot::species(n_species);
      const bool is_map = place >= n_slots();
      if (is_map || (denied & (is_species ? the_species : place == slot::time ? the_time : the_place)) != 0)
        continue;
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
  using Form = Formula::Form;
  using Dual = Formula::Dual;

  /// Those that a callable may see.
  int n_slots() const { return slot::species(n_species + std::max(n_fields, material + 1)); }

  double call(const Formula &formula, const std::vector<int> &slots, const double *const *inputs, Index i,
              int derivative) const
  {
    if (formula.form == Form::of_own_species)
      return call(formula, {inputs[slots[0]] + i, 1}, {}, derivative < 0 ? -1 : 0);

    boost::container::small_vector<double, 32> values(n_slots(), std::nan(""));
    for (const int place : slots)
      values[place] = inputs[place][place == slot::time ? 0 : i];
    const double *const species = values.data() + slot::species(0);
    const double id = species[n_species + material];
    return call(formula, {species, n_species},
                {values[0],
                 values[1],
                 values[2],
                 values[slot::time],
                 {species + n_species, n_fields},
                 id > 0 ? static_cast<unsigned int>(std::llround(id)) : 0},
                derivative - slot::species(0));
  }

  /// The value or, if `derivative` is not negative, the derivative with respect to that entry of u.
  static double call(const Formula &formula, const dealii::ArrayView<const double> &u, const Site &at,
                     int derivative)
  {
    if (derivative < 0)
      return formula.value(u, at);
#ifdef DEAL_II_TRILINOS_WITH_SACADO
    boost::container::small_vector<Dual, 8> duals(u.begin(), u.end());
    duals[derivative].diff(0, 1);
    return formula.dual({duals.data(), duals.size()}, at).dx(0);
#else
    return 0; // Every callable is then of the site alone.
#endif
  }

  std::size_t n_species, n_fields, material;
  int own;
};

namespace
{
bool is_written(const Formula &formula, std::string_view text)
{
  const std::string *own = FormulaCompiler::text_of(formula);
  return own && *own == text;
}

std::shared_ptr<const LookupTable> make_table(const Problem::Table &table)
{
  if (table.file.empty())
    return std::make_shared<const LookupTable>(table.rows);
  if (!table.rows.empty())
    refuse("give its rows or a file, but not both.");
  return read_lookup_table(table.file, table.name);
}

int n_spare_fields(const Problem &problem)
{
  int n = 0;
  for (const Species &species : problem.species)
    n += !FormulaCompiler::text_of(species.diffusivity) +
         std::ranges::count(species.diffusivities, nullptr, FormulaCompiler::text_of);
  return n;
}

Vocabulary make_vocabulary(const Problem &problem, int dim)
{
  std::vector<std::string> names;
  names.reserve(problem.species.size());
  for (const Species &species : problem.species)
    names.push_back(species.name);
  Vocabulary words(dim, {problem.constants.begin(), problem.constants.end()});
  words.add_species(names);
  for (const std::string &name : with_material_field(problem.fields))
    words.add_field(name);
  words.reserve_fields(n_spare_fields(problem));
  for (const Problem::Map &map : problem.maps)
    words.add_field(map.name);
  for (const Problem::Table &table : problem.tables)
    words.add_table(table.name, blaming("the table " + table.name, [&] { return make_table(table); }));
  std::vector<Definition> definitions;
  definitions.reserve(problem.definitions.size());
  for (const auto &[name, expression] : problem.definitions)
    definitions.push_back({name, expression});
  blaming("definitions", [&] { words.define(definitions, 0, "Problem: definitions"); });
  return words;
}

/// Turns one of a host's species into the model's.
class SpeciesCompiler
{
public:
  SpeciesCompiler(const Problem &problem, const Layout &layout, const Vocabulary &words, int s)
    : given(problem.species[s]), layout(layout), dim(layout.grid().dim), own(s),
      is_relaxed(problem.scheme.relaxation_time > 0), words(words), of_everything(words.of_everything()),
      compiler(problem, s)
  {}

  ModelSpecies compile() const
  {
    // With a relaxation time D is steady, and p is of the species alone.
    const int denied_to_p = is_relaxed ? Denied::the_place | Denied::the_time : Denied::nothing;
    ModelSpecies species{given.name,
                         diffusivities(),
                         term(given.nonlinearity.value_or(given.name), "Nonlinearity", denied_to_p),
                         term(given.reaction, "Reaction"),
                         given.lower_bound,
                         given.upper_bound};
    for (int face = 0; face < 2 * dim; ++face)
      species.boundary[face] = side_law(face);
    species.edge = edge_laws();
    species.capacity = compiler(given.capacity, words, words.of_place(), origin("Capacity"), Denied::nothing);
    species.velocity = per_axis(given.velocity, "Velocity");
    species.is_divergence_free = given.divergence_free;
    species.convective_flux = per_axis(given.convective_flux, "Convective flux");
    species.drift_potential = term(given.drift_potential, "Drift potential");
    species.drift_mobility = term(given.drift_mobility.value_or(given.name), "Drift mobility");
    if (species.is_mobile())
      check_joints();
    return species;
  }

private:
  using Denied = FormulaCompiler::Denied;

  std::string origin(std::string_view key) const { return fmt::format("{} of {}", key, given.name); }

  Function term(const Formula &formula, std::string_view key, int denied = Denied::nothing) const
  {
    return compiler(formula, words, of_everything, origin(key), denied);
  }

  PerAxis per_axis(const std::vector<Formula> &formulas, std::string_view key) const
  {
    const bool is_zero = formulas.empty() || (formulas.size() == 1 && is_written(formulas[0], "0"));
    if (!is_zero)
      blaming(origin(key), [&] { check_vector_length(formulas.size(), dim); });
    PerAxis functions;
    for (int axis = 0; axis < dim; ++axis)
      functions[axis] = is_zero ? Function(Expression(), origin(key)) : term(formulas[axis], key);
    return functions;
  }

  std::vector<Function> diffusivities() const
  {
    std::vector<Formula> formulas = given.diffusivities;
    blaming(origin("Diffusivity"), [&] {
      if (!formulas.empty() && !is_written(given.diffusivity, "1"))
        refuse("set `diffusivity` or `diffusivities`, but not both.");
      if (!formulas.empty())
        check_vector_length(formulas.size(), dim);
      else if (const std::string *text = FormulaCompiler::text_of(given.diffusivity))
        for (const std::string_view entry : split_diagonal(*text, dim, of_everything))
          formulas.emplace_back(std::string(entry));
      else
        formulas.push_back(given.diffusivity);
    });
    std::vector<Function> functions(formulas.size());
    std::ranges::transform(formulas, functions.begin(), [&](const Formula &formula) {
      const bool is_steady = is_relaxed || FormulaCompiler::is_of_site(formula);
      return term(formula, "Diffusivity",
                  is_steady ? Denied::the_time | Denied::the_species : Denied::nothing);
    });
    return functions;
  }

  /// `rest` holds where neither `first` nor its laws for elsewhere do.
  ModelLaw law(const BoundaryLaw &first, std::optional<ModelLaw> rest, const std::string &name) const
  {
    if (static_cast<std::size_t>(first.kind) >= boundary_names.size())
      refuse("{}: {} is no BoundaryKind.", name, static_cast<int>(first.kind));
    if (!first.condition && (rest || !first.elsewhere.empty()))
      refuse("{}: a law without a condition holds everywhere, so no other can follow it.", name);
    for (auto next = first.elsewhere.rbegin(); next != first.elsewhere.rend(); ++next)
      rest = law(*next, rest, name);

    ModelLaw part{first.kind, {Expression(), name}};
    if (takes_datum(first.kind))
      part.datum = compiler(first.datum, words, words.of_datum(first.kind, own), name, Denied::nothing);
    if (!first.condition)
      return part;
    if (first.kind == BoundaryKind::periodic || (rest && rest->kind == BoundaryKind::periodic))
      refuse("{}: a periodic law holds on a whole face, and cannot be joined with a condition.", name);
    return either(compiler(*first.condition, words, words.of_place_and_time(), name, Denied::nothing), part,
                  rest.value_or(ModelLaw{BoundaryKind::no_flux, {Expression(), name}}));
  }

  /// That of the faces with a label, if the species has one for their id.
  std::optional<ModelLaw> law_by_id(unsigned int label) const
  {
    const std::optional<unsigned int> id = layout.id_of(label);
    if (!id || !given.boundary_by_id.contains(*id))
      return {};
    return law(given.boundary_by_id.at(*id), {}, origin(fmt::format("The law on the boundary id {}", *id)));
  }

  /// A function of the place on a side, which tells whether the faces there have a label.
  Function has_label(int side, unsigned int label, const std::string &name) const
  {
    std::vector<int> axes(dim);
    std::iota(axes.begin(), axes.end(), 0);
    return {
        [label, axes, label_at = layout.label_finder(side)](const double *const *inputs, Index i, int slot) {
          Place place{};
          for (const int axis : axes)
            place[axis] = inputs[axis][i];
          return slot < 0 && label_at(place) == label ? 1.0 : 0.0;
        },
        axes, name};
  }

  /// Whether the faces of a wall that have a label are left to the default.
  bool has_no_law(int wall, unsigned int label) const
  {
    const BoundaryLaw &usual = wall < first_edge_wall ? given.boundary[wall] : given.edge;
    const std::optional<unsigned int> id = layout.id_of(label);
    return usual.kind == BoundaryKind::no_flux && !usual.condition &&
           !(id && given.boundary_by_id.contains(*id));
  }

  bool follows_mesh(int axis) const
  {
    return std::ranges::all_of(std::array{2 * axis, 2 * axis + 1}, [&](int side) {
      return layout.is_wrapped(side) && std::ranges::all_of(layout.labels_on(side), [&](unsigned int label) {
               return has_no_law(side, label);
             });
    });
  }

  void check_joints() const
  {
    for (int wall = 0; wall <= first_edge_wall; ++wall)
      if (wall == first_edge_wall || !layout.is_wrapped(wall))
        for (const Face &face : layout.faces_on(wall))
          if (face.joint != Face::Joint::none && has_no_law(wall, face.label))
            refuse("The mesh is periodic near {}, but the grid can only join whole opposite sides of its "
                   "bounding box, by a shift along an axis. "
                   "Give {} a law for the boundary id of those faces.",
                   describe(face.middle(dim), dim), given.name);
  }

  ModelLaw side_law(int side) const
  {
    const std::string name = origin(fmt::format("The law on {}", face_names[side]));
    ModelLaw usual = law(given.boundary[side], {}, name);
    if (follows_mesh(side / 2))
      return {BoundaryKind::periodic, {Expression(), name}};
    const std::set<unsigned int> labels = layout.labels_on(side);
    // An id may well run on along the axis, which is no wall.
    if (layout.grid().is_axis(side) && !labels.empty())
      return usual;
    if (labels.empty())
      return {usual.kind == BoundaryKind::periodic ? usual.kind : BoundaryKind::no_flux,
              {Expression(), name}};

    std::optional<ModelLaw> all;
    if (!std::ranges::all_of(labels, [&](unsigned int label) { return law_by_id(label).has_value(); }))
      all = usual;
    for (const unsigned int label : labels)
      if (const std::optional<ModelLaw> part = law_by_id(label); part && all)
      {
        if ((part->kind == BoundaryKind::periodic) != (all->kind == BoundaryKind::periodic))
          refuse("{}: a periodic law holds on a whole side, but the boundary id {} has a part of it.", name,
                 *layout.id_of(label));
        if (part->kind != BoundaryKind::periodic)
          all = either(has_label(side, label, name), *part, *all);
      }
      else if (part)
        all = part;
    return *all;
  }

  std::vector<ModelLaw> edge_laws() const
  {
    const ModelLaw usual = law(given.edge, {}, origin("The law on the edge"));
    const std::set<unsigned int> labels = layout.labels_on(first_edge_wall);
    std::vector<ModelLaw> laws(labels.empty() ? 0 : layout.n_labels());
    for (const unsigned int label : labels)
      if (laws[label] = law_by_id(label).value_or(usual); laws[label].kind == BoundaryKind::periodic)
        refuse("{}: only the sides of the mesh's bounding box can be periodic.", laws[label].datum.origin());
    return laws;
  }

  const Species &given;
  const Layout &layout;
  int dim, own;
  bool is_relaxed;
  const Vocabulary &words;
  Symbols of_everything;
  FormulaCompiler compiler;
};

void check_mobilities(const Problem &problem)
{
  const auto has_potential = [](const Species &s) { return !is_written(s.drift_potential, "0"); };
  if (std::ranges::none_of(problem.species, has_potential))
    for (const Species &s : problem.species)
      if (s.drift_mobility)
        refuse("Drift mobility of {}: it has no effect without a drift potential. Give that too.", s.name);
}

} // namespace

std::vector<std::string> with_material_field(std::vector<std::string> fields)
{
  if (std::ranges::count(fields, material_field) == 0)
    fields.emplace_back(material_field);
  return fields;
}

Model make_model(const Problem &problem, const Layout &layout, const Communicator &ranks)
{
  Model model{{},
              static_cast<int>(with_material_field(problem.fields).size() + problem.maps.size()) +
                  n_spare_fields(problem)};
  ranks.together([&] {
    const Vocabulary words = blaming("Problem", [&] { return make_vocabulary(problem, layout.grid().dim); });
    check_mobilities(problem);
    for (int s = 0; s < std::ssize(problem.species); ++s)
      model.species.push_back(SpeciesCompiler(problem, layout, words, s).compile());
    for (const WrittenFormula &mean : words.cell_means())
      model.cell_means.emplace_back(mean.expression, mean.origin);
    model.tables = words.tables();
  });
  return model;
}

std::string in_hosts_words(std::string message)
{
  constexpr std::array<std::array<std::string_view, 2>, 7> words{
      {{"Raise Domain/Cells", "Set a finer Problem::spacing"},
       {"raise Domain/Cells", "set a finer Problem::spacing"},
       {"Time/Step", "StepOptions::step"},
       {"Time/Tolerance", "StepOptions::tolerance"},
       {"Time/Integrator", "StepOptions::integrator"},
       {"write divergence_free(...) round its components", "set Species::divergence_free"},
       {"Equation/", ""}}};
  for (const auto &[key, member] : words)
    boost::replace_all(message, key, member);
  return message;
}

std::set<unsigned int> ids_with_laws(const Problem &problem, std::optional<BoundaryKind> kind)
{
  std::set<unsigned int> ids;
  for (const Species &species : problem.species)
    for (const auto &[id, law] : species.boundary_by_id)
      if (!kind || law.kind == *kind || std::ranges::count(law.elsewhere, *kind, &BoundaryLaw::kind) > 0)
        ids.insert(id);
  return ids;
}

std::string idle_law_warning(const Problem &problem, const Layout &layout)
{
  for (const Species &species : problem.species)
    for (int side = 0; side < 2 * layout.grid().dim; ++side)
      if (species.boundary[side].kind != BoundaryKind::no_flux &&
          species.edge.kind == BoundaryKind::no_flux && layout.labels_on(side).empty())
        return fmt::format("The law of {} on {} holds nowhere: no face of the mesh lies on that side of its "
                           "bounding box. Set Species::edge, or a law by boundary id.",
                           species.name, face_names[side]);
  return {};
}
} // namespace internal
} // namespace relaxrd
