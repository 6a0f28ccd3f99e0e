#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
constexpr std::size_t most_constants = 10000, longest_name = 100;

double finite_value(std::string_view text, const Symbols &symbols)
{
  const double value = parse_expression(text, symbols)({});
  if (!std::isfinite(value))
    refuse("{} is not a finite number.", excerpt(text));
  return value;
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

Interpreter::Interpreter(const Values &values) : values(values)
{
  read("Equation/Constants", [&](std::string_view list) {
    for (const std::string_view item : split_list(list, ",;"))
    {
      const std::size_t equals = item.find('=');
      if (item.empty())
        continue;
      if (equals == std::string_view::npos)
        refuse("{} is not of the form 'name = value'. Write decimals with a point, as in 0.5.",
               excerpt(item));
      const std::string name(trimmed(item.substr(0, equals)));
      // Files written for deal.II define pi themselves.
      if (name != "pi")
        check_name(name, 1);
      const double value =
          blaming(name, [&] { return finite_value(trimmed(item.substr(equals + 1)), symbols); });
      if (!symbols.constants.emplace(name, value).second)
        refuse("'{}' is defined twice. Remove one of the two.", name);
      if (constants.emplace_back(name, value); constants.size() > most_constants)
        refuse("there are more than the limit of {} constants.", most_constants);
    }
  });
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
    const bool is_shadowed = with_h.constants.erase("h") > 0;
    with_h.variables["h"] = 0;
    const Expression expression = parse_expression(text, with_h);
    if (is_shadowed && expression.depends_on(0))
      refuse("h is the grid's spacing here, but also one of Equation/Constants. Rename the constant.");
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
