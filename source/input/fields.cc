#include <relaxrd/internal/input/fields.h>
#include <relaxrd/internal/text/numbers.h>
#include <relaxrd/internal/text/strings.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

namespace relaxrd::internal
{
namespace
{
constexpr auto none = std::string_view::npos;

bool is_blank(char c)
{
  return c == ' ' || c == '\t';
}

bool is_digit(char c)
{
  return c >= '0' && c <= '9';
}

bool same_letters(std::string_view a, std::string_view b)
{
  const auto small = [](char c) { return c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c; };
  return std::ranges::equal(a, b, {}, small, small);
}

bool starts_with_spreadsheet_error(std::string_view text)
{
  constexpr std::array<std::string_view, 14> errors{"#N/A",   "#DIV/0!", "#VALUE!", "#REF!",  "#NAME?",
                                                    "#NUM!",  "#NULL!",  "#SPILL!", "#CALC!", "#ERROR!",
                                                    "#WERT!", "#ZAHL!",  "#NV",     "#BEZUG!"};
  return std::ranges::any_of(errors, [&](std::string_view error) { return text.starts_with(error); });
}

/// Just past the quote that closes the one at `start`, or the end of the line.
std::size_t past_quotes(std::string_view line, std::size_t start)
{
  for (std::size_t k = start + 1; k < line.size(); ++k)
    if (line[k] == line[start] && (++k == line.size() || line[k] != line[start]))
      return k;
  return line.size();
}

std::string_view unquoted(std::string_view field)
{
  const bool quoted = field.size() >= 2 && (field[0] == '"' || field[0] == '\'') && field.back() == field[0];
  return quoted ? trimmed(field.substr(1, field.size() - 2)) : field;
}

std::optional<double> read_plain(std::string_view text)
{
  double value = 0;
  const auto [end, error] = read_double(text, value);
  const bool good = error == std::errc() && end == text.data() + text.size() && std::isfinite(value);
  return good ? std::optional(value) : std::nullopt;
}
} // namespace

std::string_view without_comment(std::string_view line)
{
  if (trimmed(line).starts_with('%'))
    return {};
  if (line.find('#') == none)
    return line;
  bool in_quotes = false;
  for (std::size_t k = 0; k < line.size(); ++k)
    if (line[k] == '"')
      in_quotes = !in_quotes;
    else if (line[k] == '#' && !in_quotes && (k == 0 || is_blank(line[k - 1])) &&
             !starts_with_spreadsheet_error(line.substr(k)))
      return line.substr(0, k);
  return line;
}

void split_fields(std::string_view line, char separator, TextFields &fields)
{
  const auto separates = [&](char c) { return separator == ' ' ? is_blank(c) : c == separator; };
  fields.clear();
  for (std::size_t k = 0; k < line.size(); ++k)
  {
    while (k < line.size() && is_blank(line[k]) && (separator == ' ' || !separates(line[k])))
      ++k;
    const std::size_t start = k;
    if (k < line.size() && (line[k] == '"' || line[k] == '\''))
      k = past_quotes(line, k);
    while (k < line.size() && !separates(line[k]))
      ++k;
    fields.push_back(unquoted(trimmed(line.substr(start, k - start))));
  }
  while (!fields.empty() && fields.back().empty())
    fields.pop_back();
}

std::optional<Numeral> read_numeral(std::string_view field)
{
  if (field.starts_with('+') && !field.starts_with("+-"))
    field.remove_prefix(1);
  std::optional<double> value = read_plain(field);
  if (!value)
  {
    if (field.ends_with(',') || field.starts_with(','))
      return {};
    std::string plain(field);
    for (char &c : plain)
      c = c == ',' ? '.' : c == 'D' || c == 'd' ? 'e' : c; // Fortran writes 1.5D+00.
    value = read_plain(plain);
  }
  if (!value)
    return {};

  const std::string_view digits = field.substr(field.starts_with('-') ? 1 : 0);
  const std::size_t whole = std::ranges::find_if_not(digits, is_digit) - digits.begin();
  if (whole == digits.size() || (digits[whole] != '.' && digits[whole] != ','))
    return Numeral{*value};
  return Numeral{*value, digits[whole],
                 whole >= 1 && whole <= 3 && digits[0] != '0' && digits.size() == whole + 4 &&
                     std::ranges::all_of(digits.substr(whole + 1), is_digit)};
}

bool is_meant_as_number(std::string_view field)
{
  if (field.starts_with('-') || field.starts_with('+'))
    field.remove_prefix(1);
  constexpr std::array<std::string_view, 8> words{"nan", "inf", "infinity", "na", "n/a", "null", "none", "?"};
  return std::ranges::any_of(words, [&](std::string_view word) { return same_letters(field, word); }) ||
         starts_with_spreadsheet_error(field) ||
         (std::ranges::any_of(field, is_digit) && field.find_first_not_of("0123456789.,+-eEdD%'") == none &&
          (is_digit(field[0]) || field[0] == '.'));
}

bool marks_a_hole(std::string_view field)
{
  constexpr std::array<std::string_view, 5> words{"nan", "-nan", "na", "n/a", "#n/a"};
  return std::ranges::any_of(words, [&](std::string_view word) { return same_letters(field, word); });
}

std::string_view without_unit(std::string_view title)
{
  return trimmed(title.substr(0, title.find_first_of("([/")));
}

bool is_title_of(std::string_view title, std::string_view name)
{
  return same_letters(without_unit(title), name);
}
} // namespace relaxrd::internal
