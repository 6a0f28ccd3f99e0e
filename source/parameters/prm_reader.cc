#include <relaxrd/internal/parameters/readers.h>
#include <relaxrd/internal/text/lines.h>
#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <fstream>

namespace relaxrd::internal
{
namespace fs = std::filesystem;

namespace
{
constexpr std::size_t most_bytes = 1 << 24, most_files = 1000, most_depth = 32, most_warnings = 20;
constexpr auto none = std::string_view::npos;

/// The first word in lower case, and the rest.
std::pair<std::string, std::string_view> split_word(std::string_view line)
{
  const std::size_t end = std::min(line.find_first_of(" \t"), line.size());
  return {folded(line.substr(0, end)), trimmed(line.substr(end))};
}

/// `\#` starts no comment, and nor does the # within the path of `file: data.csv#v`.
std::size_t start_of_comment(std::string_view line)
{
  bool in_path = false;
  for (std::size_t k = 0; k < line.size(); ++k)
  {
    if (line[k] == ';' || line[k] == ':')
      in_path = line[k] == ':' && (in_path || (k >= 4 && folded(line.substr(k - 4, 4)) == "file"));
    const bool is_joined = in_path && k + 1 < line.size() && !trimmed(line.substr(k - 1, 1)).empty() &&
                           !trimmed(line.substr(k + 1, 1)).empty();
    if (line.substr(k, 2) == "\\#")
      ++k;
    else if (line[k] == '#' && !is_joined)
      return k;
  }
  return line.size();
}

class Reader
{
public:
  explicit Reader(Values &values) : values(values) {}

  void read(const fs::path &path, const std::string &place)
  {
    const std::string text =
        blaming(place.empty() ? path.string() : place + ": " + path.string(), [&] { return load(path); });
    const std::size_t first = text.find_first_not_of(" \t\n");
    if (first != none && (text[first] == '{' || text[first] == '<'))
      return read_tree(text, path, values);

    File &file = *open.emplace_back(std::make_unique<File>(File{path, section, {}}));
    for (std::size_t start = 0, line = 1; start < text.size();)
    {
      const std::string here = fmt::format("{}:{}", path.string(), line);
      const std::string statement = next_statement(text, start, line, path);
      if (!statement.empty())
        obey(statement, here, file);
    }
    if (section != file.outer_section)
      refuse("{}: subsection {} is never closed. Add a line 'end'.", section_place, section);
    open.pop_back();
  }

private:
  struct File
  {
    fs::path path;
    std::string outer_section;
    std::map<std::string, std::string> places; ///< Of the keys that it has set.
  };

  /// The file as plain text, each line ending in \n.
  std::string load(const fs::path &path)
  {
    std::error_code error;
    if (!fs::is_regular_file(path, error))
      refuse("cannot read the file: {}.", error ? error.message() : "this is not a regular file");
    if (std::any_of(open.begin(), open.end(),
                    [&](const auto &file) { return fs::equivalent(file->path, path, error); }))
      refuse("the file includes itself. Remove this line.");
    if (open.size() >= most_depth || values.files.size() >= most_files)
      refuse("the includes pass the limit of {} levels or {} files.", most_depth, most_files);
    if ((n_bytes += fs::file_size(path, error)) > most_bytes)
      refuse("parameter files may have {} MB in all. Put data in a file of its own.", most_bytes >> 20);
    std::ifstream bytes(path, std::ios::binary);
    if (!bytes)
      refuse("cannot read the file: {}.", std::generic_category().message(errno));
    values.files.push_back(path);

    std::string text;
    for (Lines lines(bytes, most_bytes); const std::optional<std::string_view> line = lines.next();)
      text.append(*line) += '\n';
    return text;
  }

  /// A line, joined with the next while it ends in a backslash, and then without its comment. So a comment
  /// may hide the next line, as it does from ParameterHandler.
  std::string next_statement(std::string_view text, std::size_t &start, std::size_t &line,
                             const fs::path &path)
  {
    std::string joined;
    std::vector<std::pair<std::size_t, std::size_t>> commands; // Their places in that, and their lines.
    for (bool goes_on = true; goes_on && start < text.size(); ++line)
    {
      const std::string_view whole = text.substr(start, text.find('\n', start) - start),
                             part = trimmed(whole);
      if (const std::string word = split_word(part).first;
          !joined.empty() && (word == "set" || word == "subsection" || word == "end" || word == "include"))
        commands.emplace_back(joined.size(), line);
      start += whole.size() + 1;
      goes_on = part.ends_with('\\');
      joined += part.substr(0, part.size() - goes_on);
    }
    const std::size_t comment = start_of_comment(joined);
    for (const auto &[place, number] : commands)
      if (place > comment && values.warnings.size() < most_warnings)
        values.warnings.push_back(
            fmt::format("{}:{}: this line is ignored, since the comment before it ends in a backslash. "
                        "Remove the backslash if the line should count.",
                        path.string(), number));
    return boost::replace_all_copy(std::string(trimmed(joined.substr(0, comment))), "\\#", "#");
  }

  void obey(std::string_view statement, const std::string &here, File &file)
  {
    const auto [word, rest] = split_word(statement);
    if (word == "set")
      set(rest, here, file);
    else if (word == "include" && !rest.empty())
      read(file.path.parent_path() /
               (rest.size() > 1 && rest.front() == '"' ? rest.substr(1, rest.size() - 2) : rest),
           here);
    else if (word == "subsection" && !section.empty())
      refuse("{}: subsection {} is still open. Add a line 'end' before this one.", here, section);
    else if (word == "subsection")
    {
      section = blaming(here, [name = rest] { return find_section(name); });
      section_place = here;
    }
    else if (word == "end" && rest.empty() && section == file.outer_section)
      refuse("{}: this 'end' closes no subsection. Remove it.", here);
    else if (word == "end" && rest.empty())
      section.clear();
    else
      refuse("{}: {} is not understood. A line is 'subsection NAME', 'set KEY = VALUE', 'end', 'include "
             "FILE' or a "
             "comment after '#'. To continue a line, end it with a backslash.",
             here, excerpt(statement));
  }

  void set(std::string_view assignment, const std::string &here, File &file)
  {
    const std::size_t equals = assignment.find('=');
    if (equals == none)
      refuse("{}: {} has no '='. Write 'set KEY = VALUE'.", here, excerpt(assignment));
    const Key &key =
        *blaming(here, [&] { return &find_key(section, trimmed(assignment.substr(0, equals))); });
    if (const auto [earlier, is_new] = file.places.emplace(key.path(), here); !is_new)
      refuse("{}: {} was already set at {}. Remove one of the two lines.", here, key.path(), earlier->second);
    values.set(key, {std::string(trimmed(assignment.substr(equals + 1))), here, file.path.parent_path()});
  }

  Values &values;
  std::vector<std::unique_ptr<File>> open;
  std::string section, section_place;
  std::size_t n_bytes = 0;
};
} // namespace

Values read_parameter_file(const fs::path &path)
{
  Values values;
  try
  {
    Reader(values).read(path, "");
  }
  catch (const InputError &error)
  {
    if (values.warnings.empty())
      throw;
    refuse("{} {}", error.what(), values.warnings.back());
  }
  return values;
}

void apply_override(std::string_view assignment, Values &values)
{
  const std::string text = plain_text(assignment);
  const std::size_t equals = text.find('='), slash = text.find('/');
  if (equals == none || slash > equals)
    refuse("--set {}: write \"Section/Key=value\", as in \"Time/End=2\".", excerpt(text));
  const std::string_view view = text;
  const Key &key = *blaming("--set", [&] {
    return &find_key(find_section(trimmed(view.substr(0, slash))),
                     trimmed(view.substr(slash + 1, equals - slash - 1)));
  });
  values.set(key, {std::string(trimmed(view.substr(equals + 1))), "--set"});
}
} // namespace relaxrd::internal
