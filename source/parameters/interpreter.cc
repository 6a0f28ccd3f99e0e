#include <relaxrd/internal/expression/lookup_table.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/syntax.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
constexpr std::size_t most_constants = 10000, longest_name = 100;

std::vector<std::pair<std::string, double>> read_constants(std::string_view list)
{
  std::vector<std::pair<std::string, double>> constants;
  Symbols symbols;
  for (const Definition &item : split_definitions(list))
  {
    // Files written for deal.II define pi themselves.
    if (item.name != "pi")
      check_name(item.name, 1);
    const double value = blaming(item.name, [&] { return finite_value(item.text, symbols); });
    if (!symbols.constants.emplace(item.name, value).second)
      refuse("'{}' is defined twice. Remove one of the two.", item.name);
    if (constants.emplace_back(item.name, value); constants.size() > most_constants)
      refuse("there are more than the limit of {} constants.", most_constants);
  }
  return constants;
}
} // namespace

Expression parse_expression(std::string_view text, const Symbols &symbols)
{
  if (trimmed(text).empty())
    refuse("a value is missing.");
  try
  {
    return Expression::parse(text, symbols);
  }
  catch (const InputError &error)
  {
    refuse("in {}, {}", excerpt(text), error.what());
  }
}

double finite_value(std::string_view text, const Symbols &symbols)
{
  const double value = parse_expression(text, symbols)({});
  if (!std::isfinite(value))
    refuse("{} is not a finite number.", excerpt(text));
  return value;
}

void check_name(std::string_view name, int dim)
{
  const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; };
  const auto is_allowed = [&](char c) { return is_letter(c) || (c >= '0' && c <= '9'); };
  if (name.empty() || name.size() > longest_name || !is_letter(name[0]) ||
      !std::all_of(name.begin(), name.end(), is_allowed))
    refuse("{} is no name. Use a letter, then letters, digits and '_', and commas between names.",
           excerpt(name));
  if (name == "t" || std::count(axis_names.begin(), axis_names.begin() + dim, name) > 0 ||
      is_reserved_name(name))
    refuse("'{}' already has a meaning in expressions. Choose another name.", name);
}

std::shared_ptr<const LookupTable> read_lookup_table(const std::filesystem::path &path,
                                                     const std::string &name)
{
  const std::vector<LookupTable::Row> rows = read_two_columns(path, name);
  return blaming(path.string(), [&] { return std::make_shared<const LookupTable>(rows); });
}

Interpreter::Interpreter(const Values &values, int dim, const std::vector<std::string> &host_fields)
  : values(values), constants(read("Equation/Constants", read_constants)),
    definitions(read("Equation/Definitions", split_definitions)), maps(files("Equation/Maps")),
    tables(files("Equation/Tables")), words(read("Equation/Constants", [&](std::string_view) {
      return Vocabulary(dim, {constants.begin(), constants.end()});
    }))
{
  read("Equation/Species", [&](std::string_view list) {
    for (const std::string_view name : split_list(list, ",;"))
      species.emplace_back(name);
    words.add_species(species);
    for (const std::string &name : host_fields)
      words.add_field(name);
  });
  for (const NamedFile &map : maps)
    blaming(values.origin("Equation/Maps"), [&] { words.add_field(map.name); });
  for (const NamedFile &table : tables)
    blaming(values.origin("Equation/Tables"),
            [&] { words.add_table(table.name, read_lookup_table(table.path, table.name)); });
  read_definitions();
}

std::vector<NamedFile> Interpreter::files(const std::string &path) const
{
  std::vector<NamedFile> list =
      read(path, [&](std::string_view text) { return split_files(text, values.at(path).directory); });
  for (NamedFile &file : list)
    file.origin = fmt::format("{}: {}", values.origin(path), file.name);
  return list;
}

// The seed may use definitions, and they may draw random numbers. So they are read again once it is known.
void Interpreter::read_definitions()
{
  const Vocabulary undefined = words;
  const std::string origin = values.origin("Equation/Definitions");
  const auto define = [&] {
    words = undefined;
    blaming(origin, [&] { words.define(definitions, seed, origin); });
    symbols = words.of_nothing();
  };
  define();
  const double given = number("Equation/Random seed");
  require(given == std::floor(given) && std::abs(given) <= 0x1p53, "Equation/Random seed",
          "it must be a whole number of at most 15 digits.");
  seed = static_cast<std::uint64_t>(static_cast<std::int64_t>(given));
  if (seed != 0)
    define();
}

double Interpreter::evaluate(std::string_view text) const
{
  return finite_value(text, symbols);
}

double Interpreter::number(const std::string &path) const
{
  return read(path, [&](std::string_view text) { return evaluate(text); });
}

std::vector<double> Interpreter::numbers(const std::string &path) const
{
  return read(path, [&](std::string_view list) {
    std::vector<double> result;
    for (const std::string_view item : split_list(list, ","))
      result.push_back(evaluate(item));
    return result;
  });
}

std::optional<double> Interpreter::positive_in_h(const std::string &path, double h) const
{
  if (folded(values.text(path)) == "auto")
    return {};
  return read(path, [&](std::string_view text) {
    Symbols with_h = symbols;
    const bool is_shadowed = with_h.constants.erase("h") + with_h.definitions.erase("h") > 0;
    with_h.variables["h"] = 0;
    const Expression expression = parse_expression(text, with_h);
    if (is_shadowed && expression.depends_on(0))
      refuse("h is the grid's spacing here, but also one of Equation/Constants or Definitions. Rename the "
             "constant.");
    const double value = expression(std::array{h});
    if (!(value > 0 && std::isfinite(value)))
      refuse("the value must be positive and finite, but is {:.6g}.", value);
    return value;
  });
}

void Interpreter::require(bool condition, const std::string &path, std::string_view complaint) const
{
  if (!condition)
    refuse("{}: {}", values.origin(path), complaint);
}
} // namespace relaxrd::internal
