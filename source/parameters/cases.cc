#include <relaxrd/internal/parameters/cases.h>
#include <relaxrd/internal/parameters/interpreter.h>
#include <relaxrd/internal/parameters/syntax.h>
#include <relaxrd/internal/text/lines.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace relaxrd::internal
{
namespace
{
constexpr std::size_t most_cases = 10000;
constexpr const char *key = "Equation/Constants";

SweptConstant read_list(std::string_view list, const std::vector<std::string> &known)
{
  const std::size_t equals = list.find('=');
  if (equals == std::string_view::npos)
    refuse("write a constant and its values, as in \"c = 2, 4, 6\".");
  SweptConstant constant{std::string(trimmed(list.substr(0, equals))), {}};
  if (std::ranges::count(known, constant.name) == 0)
    refuse("there is no constant {} in {}{}.", excerpt(constant.name), key,
           known.empty() ? ". Define it there, and use it in the keys that are to vary"
                         : ", which has " + excerpts(known));
  const std::vector<std::string_view> entries = split_list(list.substr(equals + 1), ",");
  if (entries.empty() || entries.size() > most_cases)
    refuse("give 1 to {} values.", most_cases);
  for (const std::string_view entry : entries)
  {
    const double value = finite_value(entry, {}) + 0.0; // No -0.
    if (std::ranges::count(constant.values, value) > 0)
      refuse("the value {} comes twice. Write decimals with a point.", value);
    constant.values.push_back(value);
  }
  return constant;
}
} // namespace

Cases::Cases(Values values, const std::vector<std::string> &lists) : file(std::move(values))
{
  std::vector<std::string> known;
  for (const Definition &item : blaming(file.origin(key), [&] { return split_definitions(file.text(key)); }))
    known.push_back(item.name);
  for (const std::string &list : lists)
    blaming("--sweep " + excerpt(list), [&] {
      SweptConstant constant = read_list(plain_text(list), known);
      if (std::ranges::count(swept, constant.name, &SweptConstant::name) > 0)
        refuse("{} is swept twice. Put all its values in one list.", constant.name);
      if ((n_cases *= constant.values.size()) > most_cases)
        refuse("this is past the limit of {} cases.", most_cases);
      swept.push_back(std::move(constant));
    });
}

std::vector<double> Cases::point(std::size_t number) const
{
  std::vector<double> values(swept.size());
  for (std::size_t k = swept.size(); k-- > 0; number /= swept[k].values.size())
    values[k] = swept[k].values[number % swept[k].values.size()];
  return values;
}

std::string Cases::name(std::size_t number) const
{
  std::vector<std::string> parts;
  for (const double value : point(number))
    parts.push_back(fmt::format("{}={}", swept[parts.size()].name, value));
  return fmt::format("{}", fmt::join(parts, "_"));
}

// Each keeps its place among the constants, so that those which are made from it follow.
Values Cases::values(std::size_t number, const std::filesystem::path &directory) const
{
  const std::vector<double> at = point(number);
  std::vector<std::string> items;
  for (const Definition &item : split_definitions(file.text(key)))
  {
    const std::size_t k = std::ranges::find(swept, item.name, &SweptConstant::name) - swept.begin();
    items.push_back(fmt::format("{} = {}", item.name, k < at.size() ? fmt::format("{}", at[k]) : item.text));
  }
  Values result = file;
  result.set(find_key("Equation", "Constants"),
             {fmt::format("{}", fmt::join(items, ", ")), file.at(key).place});
  result.set(find_key("Output", "Directory"), {(directory / name(number)).string(), "--sweep"});
  return result;
}
} // namespace relaxrd::internal
