#include <relaxrd/internal/input/coordinates.h>
#include <relaxrd/internal/input/table_rows.h>

namespace relaxrd::internal
{
namespace
{
constexpr Index most_preamble_lines = 10000;
constexpr std::size_t most_preamble_bytes = 1 << 26;

/// In this order, a comma between semicolons or tabs is a decimal mark.
constexpr std::string_view separators = ";\t|, ";

TextFields fields_of(std::string_view line, char separator)
{
  TextFields fields;
  split_fields(line, separator, fields);
  return fields;
}

Index count_numbers(const TextFields &fields)
{
  return std::ranges::count_if(fields, is_meant_as_number);
}

Index count_filled(const TextFields &fields)
{
  return std::ssize(fields) - std::ranges::count(fields, std::string_view());
}

/// The separator that gives most numbers, and of those the one that gives most that can be read. Failing
/// that a line holds one field, and a row with more is noticed by its blanks.
char best_separator(std::string_view line)
{
  char best = ' ';
  std::pair<bool, Index> best_score{false, -1};
  for (const char separator : separators)
    if (separator == ' ' || line.find(separator) != std::string_view::npos)
    {
      const TextFields fields = fields_of(line, separator);
      const Index n_read = std::ranges::count_if(fields, [](auto f) { return read_numeral(f).has_value(); });
      const bool all_read = n_read > 0 && n_read == count_filled(fields);
      if (all_read)
        return separator;
      if (const std::pair score{n_read > 0, count_numbers(fields)}; score > best_score)
      {
        best = separator;
        best_score = score;
      }
    }
  return best;
}

/// A line's fields as titles. Between blanks, a unit in brackets is no title of its own.
TextFields titles_of(std::string_view line, char separator)
{
  TextFields titles = fields_of(line, separator);
  if (separator == ' ')
    std::erase_if(titles, [](auto title) { return title.starts_with('(') || title.starts_with('['); });
  return titles;
}

bool names_x(const TextFields &titles)
{
  return std::ranges::any_of(titles, [](std::string_view title) { return is_title_of(title, "x"); });
}

bool names_a_coordinate(std::string_view title)
{
  return is_spatial(meaning_of_name(without_unit(title)));
}

/// The titles in a line, if it is the header of rows of this format. It may use another separator.
TextFields header_in(const PreambleLine &line, const TableFormat &format)
{
  for (const char separator : format.separator + std::string(separators))
  {
    TextFields titles = titles_of(line.text, separator);
    // A sentence with an x in it is no header, but a true header still is if the first row is ragged.
    const bool plainly = !line.is_comment && separator != ' ' && count_numbers(titles) == 0;
    if (titles.size() > 1 && names_x(titles) && (titles.size() == format.width || plainly))
      return titles;
  }
  return {};
}

/// A line that holds numbers belongs to the table even if it is faulty, or it would be lost in silence.
bool is_faulty_row(const PreambleLine &line, const TableFormat &format)
{
  const TextFields fields = fields_of(line.text, format.separator);
  const Index n_numbers = count_numbers(fields);
  if (line.is_comment || n_numbers == 0)
    return false;
  if (format.has_header)
    return line.number > format.title_line;
  return 2 * n_numbers > count_filled(fields) ||
         (2 * n_numbers == count_filled(fields) && fields.size() == format.width);
}

/// Completes a format from the lines before its first row.
void read_preamble(const Preamble &preamble, TableFormat &format)
{
  for (auto line = preamble.rbegin(); line != preamble.rend() && !format.has_header; ++line)
  {
    TextFields titles = header_in(*line, format);
    format.has_header = !titles.empty();
    if (titles.empty() && format.titles.empty())
    {
      // The words of a comment or of a sentence are titles only if they name coordinates.
      titles = titles_of(line->text, format.separator);
      if ((line->is_comment || format.separator == ' ') &&
          (titles.size() != format.width || std::ranges::count_if(titles, names_a_coordinate) < 2))
        titles.clear();
    }
    if (format.has_header || (titles.size() == format.width && count_filled(titles) > 1))
    {
      format.titles.assign(titles.begin(), titles.end());
      format.title_line = line->number;
    }
  }
  if (format.has_header)
  {
    format.width = format.titles.size();
    format.margin = 0;
  }
  for (const PreambleLine &line : preamble)
    if (is_faulty_row(line, format))
      format.first_line = std::min(format.first_line, line.number);
}
} // namespace

std::optional<std::size_t> find_column(const TableFormat &format, std::string_view name)
{
  const bool exactly = std::ranges::count(format.titles, name) > 0;
  std::optional<std::size_t> found;
  for (std::size_t k = 0; k < format.titles.size(); ++k)
    if (exactly ? format.titles[k] == name : is_title_of(format.titles[k], name))
    {
      if (found)
        refuse("line {}: columns {} and {} are both named {}.", format.title_line, *found + 1, k + 1,
               excerpt(name));
      found = k;
    }
  return found;
}

TableFormat detect_format(Lines &lines, bool needs_x)
{
  Preamble preamble;
  std::size_t n_bytes = 0;
  std::size_t header_width = 0; ///< Of the last line that may be a header; its rows may hold words too.
  while (const std::optional<std::string_view> whole = lines.next())
  {
    const std::string_view line = without_comment(*whole);
    const char separator = best_separator(line);
    const TextFields fields = fields_of(line, separator);
    const Index n_numbers = count_numbers(fields);
    if (n_numbers > 0 &&
        (n_numbers == count_filled(fields) || (n_numbers > 1 && fields.size() == header_width)))
    {
      const auto first = std::ranges::find_if(fields, [](std::string_view field) { return !field.empty(); });
      TableFormat format{separator, lines.number(), std::size_t(first - fields.begin()), fields.size(), {}};
      read_preamble(preamble, format);
      if (!format.has_header)
        refuse_foreign_format(preamble);
      format.hole_mark = mark_of_holes(preamble);
      format.preamble = std::move(preamble);
      return format;
    }

    if (lines.number() > most_preamble_lines || (n_bytes += whole->size()) > most_preamble_bytes)
      refuse("there is no row of numbers in the first {} lines.", lines.number());
    const bool is_comment = line.find_first_not_of(" \t") == std::string_view::npos;
    const std::size_t start = is_comment ? std::min(whole->find_first_not_of("#% \t"), whole->size()) : 0;
    preamble.push_back({lines.number(), std::string(is_comment ? whole->substr(start) : line), is_comment});
    for (const char candidate : separators)
      if (const TextFields titles = titles_of(line, candidate);
          titles.size() > 1 &&
          (names_x(titles) || (!needs_x && candidate != ' ' && count_numbers(titles) == 0)))
      {
        header_width = titles.size();
        break;
      }
  }
  const auto last = std::find_if(preamble.rbegin(), preamble.rend(), [](auto &l) { return !l.is_comment; });
  if (last == preamble.rend())
    refuse("the file holds no data.");
  refuse("there is no row of numbers. The last line, {}, is {}. A table with columns of words needs a header "
         "such as x,y,u,label.",
         last->number, excerpt(last->text));
}
} // namespace relaxrd::internal
