#include <relaxrd/internal/expression/graph.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/vocabulary.h>
#include <relaxrd/internal/text/strings.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// Each cell mean is a field on the grid.
constexpr std::size_t most_cell_means = 256;

/// Each use of a definition copies it. These limits keep the time and memory for that small: the number of
/// definitions, their operations in all, and the operations of all formulas of a problem that has any.
constexpr std::size_t most_definitions = 1000, most_defined_nodes = 250000, most_nodes = 4000000;

/// What is in a slot, for a message.
std::string meaning_of(int place, const Symbols &symbols)
{
  for (const auto &[name, its_place] : symbols.variables)
    if (its_place == place)
      return name;
  return place == slot::cell_index ? "random numbers" : "cell_mean";
}
} // namespace

struct Vocabulary::Ledger
{
  /// The variable that stands for the mean of a formula.
  Expression mean_of(const Expression &argument, std::string_view text)
  {
    for (const int place : argument.slots())
      if (place >= slot::time && place < first_field)
        refuse("cell_mean takes a formula of the place alone, but this one depends on {}. Move that factor "
               "out of it.",
               meaning_of(place, variables));
    const auto [entry, is_new] = numbers.try_emplace(graph.add(argument.nodes()), means.size());
    if (is_new)
      means.push_back({argument, std::string(text), fmt::format("{}: {}", origin, excerpt(trimmed(text)))});
    if (means.size() > most_cell_means)
      refuse("there are more than the limit of {} different cell means.", most_cell_means);
    return Expression::variable(first_mean + entry->second);
  }

  Symbols variables;
  int first_field = 0, first_mean = 0; ///< Slots.
  std::vector<WrittenFormula> means;
  formula::Graph graph;       ///< In which equal formulas have one place.
  std::map<int, int> numbers; ///< Of the means, by that place.
  std::string origin;         ///< Of the text that is being parsed.
  std::size_t n_nodes = 0;
};

Vocabulary::Vocabulary(int dim, const Symbols::Names<double> &constants) : dim(dim)
{
  all.constants = constants;
  all.withheld["diag"] = "must be a species' whole Diffusivity, as in diag(2*a, b).";
  for (const auto &constant : constants)
    taken.insert(constant.first);
  for (int axis = 0; axis < dim; ++axis)
    all.variables.emplace(axis_names[axis], axis);
  all.variables["t"] = slot::time;
  for (const auto &variable : all.variables)
    if (taken.contains(variable.first))
      refuse("the name '{}' has two meanings. Rename the constant.", variable.first);
}

void Vocabulary::claim(const std::string &name)
{
  check_name(name, dim);
  if (!taken.insert(name).second)
    refuse("the name '{}' has two meanings. Rename the species, field, constant, map, table or definition.",
           name);
}

void Vocabulary::add_species(const std::vector<std::string> &names)
{
  if (names.empty() || names.size() > most_species)
    refuse("there must be 1 to {} species.", most_species);
  for (const std::string &name : names)
  {
    claim(name);
    all.variables[name] = slot::species(n_species++);
  }
}

void Vocabulary::add_field(const std::string &name)
{
  claim(name);
  all.variables[name] = slot::species(n_species + n_fields++);
}

void Vocabulary::add_table(const std::string &name, std::shared_ptr<const LookupTable> table)
{
  claim(name);
  all.tables[name] = std::move(table);
}

void Vocabulary::define(const std::vector<Definition> &definitions, std::uint64_t seed,
                        const std::string &origin)
{
  ledger = std::make_shared<Ledger>();
  ledger->variables.variables = all.variables;
  ledger->first_field = slot::species(n_species);
  ledger->first_mean = slot::species(n_species + n_fields);
  all.cell_mean = std::bind_front(&Ledger::mean_of, ledger);

  if (definitions.size() > most_definitions)
    refuse("there are more than the limit of {} definitions.", most_definitions);
  for (const Definition &definition : definitions)
  {
    claim(definition.name);
    all.withheld[definition.name] = "is not defined yet. A definition may use only earlier ones, so that "
                                    "they form no cycle.";
  }
  std::size_t n_nodes = 0;
  for (const Definition &definition : definitions)
  {
    all.random = {seed, most_species + all.definitions.size(), slot::cell_index};
    const WrittenFormula parsed = blaming(definition.name, [&] {
      return parse(definition.text, all, fmt::format("{}: {}", origin, definition.name));
    });
    if (!std::isfinite(parsed.expression.constant().value_or(0)))
      refuse("{}: {} is not finite.", definition.name, excerpt(definition.text));
    if ((n_nodes += parsed.expression.nodes().size()) > most_defined_nodes)
      refuse("written out, the definitions pass the limit of {} operations in all.", most_defined_nodes);
    all.definitions[definition.name] = parsed.expression;
    all.withheld.erase(definition.name);
  }
  all.random.reset();
}

bool Vocabulary::is_species(int place) const
{
  return place >= slot::species(0) && place < slot::species(n_species);
}

Symbols Vocabulary::restricted(const std::function<bool(int)> &is_allowed) const
{
  Symbols symbols = all;
  std::erase_if(symbols.variables, [&](const auto &variable) { return !is_allowed(variable.second); });
  for (const auto &[name, expression] : all.definitions)
    if (const auto barred = std::ranges::find_if_not(expression.slots(), is_allowed);
        barred != expression.slots().end())
    {
      symbols.definitions.erase(name);
      symbols.withheld[name] =
          fmt::format("is not allowed here, since it depends on {}.", meaning_of(*barred, all));
    }
  return symbols;
}

Symbols Vocabulary::of_nothing() const
{
  Symbols symbols = restricted([](int) { return false; });
  symbols.cell_mean = nullptr;
  return symbols;
}

Symbols Vocabulary::of_place() const
{
  return restricted([this](int place) { return place < slot::time || place >= slot::species(n_species); });
}

Symbols Vocabulary::of_region() const
{
  Symbols symbols = restricted([this](int place) {
    return place < slot::time || (place >= ledger->first_field && place < ledger->first_mean);
  });
  for (const auto &[name, place] : all.variables)
    if (!symbols.variables.contains(name))
      symbols.withheld[name] = "is not allowed here: a region is fixed, and depends on the place alone.";
  symbols.cell_mean = [](const Expression &, std::string_view) -> Expression {
    refuse("cell_mean is not allowed here. The edge of a region is found within the cells without it.");
  };
  return symbols;
}

Symbols Vocabulary::of_place_and_time() const
{
  return restricted([this](int place) { return place != slot::cell_index && !is_species(place); });
}

Symbols Vocabulary::of_everything() const
{
  return restricted([](int place) { return place != slot::cell_index; });
}

Symbols Vocabulary::of_initial_value(int s, std::uint64_t seed) const
{
  Symbols symbols = restricted([this](int place) { return !is_species(place); });
  symbols.random = {seed, static_cast<std::uint64_t>(s), slot::cell_index};
  return symbols;
}

Symbols Vocabulary::of_datum(BoundaryKind kind, int s) const
{
  if (kind != BoundaryKind::dirichlet)
    return of_everything();
  Symbols symbols =
      restricted([s](int place) { return place != slot::cell_index && place != slot::species(s); });
  symbols.withheld[meaning_of(slot::species(s), all)] =
      "is not allowed here: a Dirichlet datum may use other species, but not its own. Write a flux law.";
  return symbols;
}

WrittenFormula Vocabulary::parse(std::string_view text, const Symbols &symbols,
                                 const std::string &origin) const
{
  ledger->origin = origin;
  const Expression expression = parse_expression(text, symbols);
  if (!all.definitions.empty() && (ledger->n_nodes += expression.nodes().size()) > most_nodes)
    refuse("with the definitions written out, the formulas pass the limit of {} operations in all.",
           most_nodes);
  return {expression, std::string(text), origin};
}

const std::vector<WrittenFormula> &Vocabulary::cell_means() const
{
  return ledger->means;
}

std::vector<std::shared_ptr<const void>> Vocabulary::tables() const
{
  std::vector<std::shared_ptr<const void>> kept;
  kept.reserve(all.tables.size());
  for (const auto &table : all.tables)
    kept.emplace_back(table.second);
  return kept;
}
} // namespace relaxrd::internal
