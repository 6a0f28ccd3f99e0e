#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/parameters/keys.h>
#include <relaxrd/internal/parameters/syntax.h>
#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace relaxrd::internal
{
namespace
{
constexpr auto none = std::string_view::npos;

/// Joining laws takes a time that grows with the square of their number.
constexpr std::size_t most_laws = 100;

/// Each map is a field on the grid, and each rank reads each table.
constexpr std::size_t most_files = 256;

using Halves = std::pair<std::string_view, std::string_view>;

/// What is before and after the first `mark`.
Halves split_at(char mark, std::string_view text)
{
  const std::size_t place = std::min(text.find(mark), text.size());
  return {trimmed(text.substr(0, place)), trimmed(text.substr(std::min(place + 1, text.size())))};
}

bool is_word_character(char c)
{
  return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c == '.';
}

/// The same for a keyword. It follows a complete value, where no name can stand, so users may have that name.
std::optional<Halves> split_at_keyword(std::string_view keyword, std::string_view text)
{
  bool follows_value = false;
  for (std::size_t k = 0; k < text.size();)
  {
    const std::size_t length =
        std::find_if_not(text.begin() + k, text.end(), is_word_character) - text.begin() - k;
    const std::string word = folded(text.substr(k, length));
    if (follows_value && word == keyword)
      return Halves{trimmed(text.substr(0, k)), trimmed(text.substr(k + length))};
    if (text[k] != ' ' && text[k] != '\t')
      follows_value = text[k] == ')' || (length > 0 && !(follows_value && word == "where"));
    k += std::max<std::size_t>(length, 1);
  }
  return {};
}

LawText split_law(std::string_view text)
{
  const std::optional<Halves> conditional = split_at_keyword("where", text);
  const auto [law, condition] = conditional.value_or(Halves{text, {}});
  if (conditional && condition.empty())
    refuse("a condition is missing after 'where'.");
  const auto [word, datum] = split_at(':', law);
  const auto kind = static_cast<BoundaryKind>(choose(word, as_choices(boundary_names)));
  if (takes_datum(kind) == datum.empty())
    refuse("write '{}{}'.", name(kind), takes_datum(kind) ? ": EXPRESSION" : "");
  return {kind, datum, condition};
}
} // namespace

std::vector<Definition> split_definitions(std::string_view list)
{
  std::vector<Definition> definitions;
  for (const std::string_view item : split_list(list, ",;"))
  {
    if (item.empty())
      continue;
    if (item.find('=') == none)
      refuse("{} is not of the form 'name = value'. Write decimals with a point, as in 0.5.", excerpt(item));
    const auto [name, text] = split_at('=', item);
    definitions.push_back({std::string(name), std::string(text)});
  }
  return definitions;
}

std::optional<std::filesystem::path> file_in(std::string_view text, const std::filesystem::path &directory)
{
  auto [word, path] = split_at(':', text);
  if (folded(word) != "file" || text.find(':') == none)
    return {};
  if (path.size() > 1 && path.front() == '"' && path.back() == '"')
    path = path.substr(1, path.size() - 2);
  return std::filesystem::current_path() / directory / path;
}

std::vector<NamedFile> split_files(std::string_view list, const std::filesystem::path &directory)
{
  std::vector<NamedFile> files;
  for (std::size_t start = 0, end = 0; start < list.size(); start = ++end)
  {
    for (bool in_quotes = false; end < list.size() && (in_quotes || (list[end] != ',' && list[end] != ';'));
         ++end)
      in_quotes = in_quotes != (list[end] == '"');
    const std::string_view item = trimmed(list.substr(start, end - start));
    if (item.empty())
      continue;
    const auto [name, source] = split_at('=', item);
    const std::optional<std::filesystem::path> path = file_in(source, directory);
    if (!path)
      refuse("{} is not of the form 'name = file: PATH'. Put a path that has a comma in double quotes.",
             excerpt(item));
    if (files.size() == most_files)
      refuse("there are more than the limit of {} files.", most_files);
    files.push_back({std::string(name), *path});
  }
  return files;
}

std::string join_files(const std::vector<NamedFile> &files, bool whole_paths)
{
  std::vector<std::string> items;
  for (const NamedFile &file : files)
  {
    const std::string path = whole_paths ? file.path : file.path.filename();
    items.push_back(
        fmt::format("{0} = file: {2}{1}{2}", file.name, path, path.find_first_of(",;") == none ? "" : "\""));
  }
  return fmt::format("{}", fmt::join(items, ", "));
}

void check_vector_length(std::size_t length, int dim)
{
  if (length != static_cast<std::size_t>(dim))
    refuse("there {} {} {}, but a {}D domain needs one for each axis. Put ',' between axes, and write "
           "decimals with a point.",
           length == 1 ? "is" : "are", length, length == 1 ? "component" : "components", dim);
}

std::vector<std::string_view> split_vector(std::string_view text, int dim)
{
  std::vector<std::string_view> entries = split_list(text, ",");
  if (trimmed(text) == "0")
    entries.resize(dim, "0");
  check_vector_length(entries.size(), dim);
  return entries;
}

std::optional<std::string_view> arguments_of(std::string_view name, std::string_view text,
                                             const Symbols &symbols)
{
  const auto [word, rest] = split_at('(', text);
  if (word != name || symbols.tables.contains(word) || !rest.ends_with(')'))
    return {};
  const std::string_view inside = rest.substr(0, rest.size() - 1);
  int depth = 0;
  for (const char c : inside)
    if ((depth += (c == '(') - (c == ')')) < 0) // As in diag(a, b)*(c).
      return {};
  return inside;
}

std::vector<std::string_view> split_diagonal(std::string_view text, int dim, const Symbols &symbols)
{
  const std::optional<std::string_view> inside = arguments_of("diag", text, symbols);
  if (!inside)
    return {text};
  std::vector<std::string_view> entries = split_list(*inside, ",");
  blaming("diag", [&] { check_vector_length(entries.size(), dim); });
  return entries;
}

std::vector<LawText> split_laws(std::string_view text)
{
  std::vector<LawText> laws;
  while (const std::optional<Halves> halves = split_at_keyword("else", text))
  {
    if (laws.emplace_back(split_law(halves->first)).condition.empty())
      refuse("'else' follows no 'where'. Write 'LAW where CONDITION else LAW'.");
    if (laws.size() == most_laws)
      refuse("there are more than the limit of {} laws on one face.", most_laws);
    text = halves->second;
    if (text.empty())
      refuse("a law is missing after 'else'.");
  }
  laws.push_back(split_law(text));
  if (!laws.front().condition.empty() && std::ranges::count(laws, BoundaryKind::periodic, &LawText::kind) > 0)
    refuse("'periodic' holds on a whole face, and cannot be joined with 'where' or 'else'.");
  return laws;
}
} // namespace relaxrd::internal
