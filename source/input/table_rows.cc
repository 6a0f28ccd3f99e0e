#include <relaxrd/internal/input/samples.h>
#include <relaxrd/internal/input/table_rows.h>

#include <cmath>

namespace relaxrd::internal
{
void TableRows::rewind()
{
  lines.rewind();
  for (Index number = 1; number < table_format.first_line; ++number)
    lines.next();
}

bool TableRows::next()
{
  const TableFormat &format = table_format;
  first_skipped = 0;
  while (const std::optional<std::string_view> whole = lines.next())
  {
    const std::string_view text = without_comment(*whole);
    split_fields(text, format.separator, fields);
    if (fields.empty())
    {
      if (const std::optional<std::string_view> name = octave_variable(*whole))
        refuse("line {}: a second variable, {}, begins here, as Octave saves several. Save each in a file of "
               "its own.",
               line(), excerpt(*name));
      first_skipped = first_skipped == 0 ? line() : first_skipped;
      continue;
    }
    if (fields.size() > format.width)
      refuse("{}: the row has {} fields, but line {} has {}.{}", place(format.width), fields.size(),
             format.has_header ? format.title_line : format.first_line, format.width,
             format.separator == ',' ? " Decimal commas need semicolons between the fields." : "");
    for (std::size_t column = 0; column < std::min(format.margin, fields.size()); ++column)
      if (!fields[column].empty())
        refuse("line {}, column {}: a value is missing. If the first row and column are labels, delete them.",
               format.first_line, column + 1);
    return true;
  }
  fields.clear();
  return false;
}

double TableRows::value(std::size_t column)
{
  const std::optional<Numeral> numeral = column < fields.size() ? read_numeral(fields[column]) : std::nullopt;
  if (!numeral)
    refuse_field(column);
  if (numeral->mark != 0)
    note_mark(*numeral, column);
  return numeral->value;
}

double TableRows::value(std::size_t column, bool may_be_hole)
{
  if (may_be_hole && (field(column).empty() ? table_format.has_header : marks_a_hole(field(column))))
    return std::nan("");
  const double number = value(column);
  if (const std::optional<Statement> &hole = table_format.hole_mark; hole && number == hole->numbers[0])
    refuse(
        "{}: line {} seems to say that {} marks a missing value. Write nan for those, or delete that line.",
        place(column), hole->line, number);
  return number;
}

void TableRows::note_mark(const Numeral &numeral, std::size_t column)
{
  if (mark == 0)
  {
    mark = numeral.mark;
    first_mark_place = place(column);
    first_marked = excerpt(fields[column]);
  }
  if (numeral.mark != mark)
    refuse("{}: {} has another decimal mark than {} in {}. Use one throughout, and no thousands separators.",
           place(column), excerpt(fields[column]), first_marked, first_mark_place);
  marks_may_group &= numeral.may_group;
}

void TableRows::check_marks() const
{
  const char usual = table_format.separator == ';' ? ',' : '.';
  if (mark != 0 && mark != usual && marks_may_group)
    refuse("{}: the '{}' in {} may be a decimal mark or a thousands separator. Save the numbers without "
           "thousands separators, and with other than three decimals.",
           first_mark_place, mark, first_marked);
}

void TableRows::refuse_field(std::size_t column) const
{
  if (column >= fields.size())
    refuse("{}: a value is missing: the row has {} of {} fields.{}", place(column), fields.size(),
           table_format.width,
           table_format.separator == ',' && table_format.width == 2 && !table_format.has_header
               ? " If this is one column with decimal commas, write decimal points."
               : "");
  const std::string_view text = fields[column];
  if (text.empty())
    refuse("{}: a value is missing.", place(column));
  const bool grouped = std::ranges::count_if(text, [](char c) { return c == '.' || c == ','; }) > 1;
  refuse("{}: {} is not a finite number.{}", place(column), excerpt(text),
         grouped ? " Use one separator between fields, and no thousands separators." : "");
}

std::string TableRows::place(std::size_t column) const
{
  return fmt::format("line {}, column {}", line(), column + 1);
}
} // namespace relaxrd::internal
