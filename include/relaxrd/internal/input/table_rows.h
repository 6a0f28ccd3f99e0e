#pragma once

#include <relaxrd/internal/grid/box.h>
#include <relaxrd/internal/input/fields.h>
#include <relaxrd/internal/input/preamble.h>
#include <relaxrd/internal/text/lines.h>

namespace relaxrd::internal
{
/// How a table is written, as its first lines show.
struct TableFormat
{
  char separator = ' ';
  Index first_line = 0;            ///< Of the numbers.
  std::size_t margin = 0;          ///< Empty columns on the left, if there is no header.
  std::size_t width = 0;           ///< With the margin.
  std::vector<std::string> titles; ///< Of the columns, if a line gives them.
  Index title_line = 0;
  bool has_header = false; ///< One of the titles is `x`.
  Preamble preamble = {};
  std::optional<Statement> hole_mark = {}; ///< If the preamble names one.
};

/// Reads up to the first row of numbers. Refuses a text that has none. Under a header, rows may hold words
/// too. If it `needs_x`, only a line that names x is one.
TableFormat detect_format(Lines &lines, bool needs_x);

/// The column with exactly this title, or else with this title written more loosely.
std::optional<std::size_t> find_column(const TableFormat &format, std::string_view name);

/// The rows of a table, without comments and blank rows. Errors name the line and the column.
class TableRows
{
public:
  explicit TableRows(std::istream &text, bool needs_x = true)
    : lines(text), table_format(detect_format(lines, needs_x))
  {
    rewind();
  }

  TableRows(std::istream &text, TableFormat known) : lines(text), table_format(std::move(known)) { rewind(); }

  const TableFormat &format() const { return table_format; }

  void rewind();

  /// Moves to the next row, if there is one. Refuses a row that is too long, and a second variable.
  bool next();

  Index line() const { return lines.number(); }

  /// The first blank line or comment between the last row and this one, or 0.
  Index gap() const { return first_skipped; }

  /// The count of this row's fields, without empty ones at its end.
  std::size_t width() const { return fields.size(); }
  std::string_view field(std::size_t column) const { return column < fields.size() ? fields[column] : ""; }

  /// The number in a column of this row, counted from 0.
  double value(std::size_t column);

  /// The same, but NaN at a hole if `may_be_hole`. An empty field is a hole only under a header: in a plain
  /// matrix, empty rows and columns could not be told from margins.
  double value(std::size_t column, bool may_be_hole);

  /// Refuses the numbers read so far if their decimal marks might all separate thousands.
  void check_marks() const;

  /// Whether any number read so far has a decimal mark.
  bool has_marks() const { return mark != 0; }

private:
  void note_mark(const Numeral &numeral, std::size_t column);
  [[noreturn]] void refuse_field(std::size_t column) const;
  std::string place(std::size_t column) const;

  Lines lines;
  TableFormat table_format;
  TextFields fields;
  Index first_skipped = 0;
  char mark = 0;
  bool marks_may_group = true;
  std::string first_mark_place, first_marked;
};
} // namespace relaxrd::internal
