#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/input/readers.h>
#include <relaxrd/internal/input/table_rows.h>

namespace relaxrd::internal
{
namespace
{
/// Every rank keeps the whole table, which is then some 100 MB.
constexpr std::size_t most_rows = 1 << 22;

/// The columns of the argument and of the value.
std::array<std::size_t, 2> choose_columns(const TableFormat &format, const Wanted &wanted)
{
  std::size_t first = format.margin;
  // An untitled column before two others numbers the rows, as pandas and R write it.
  if (!format.titles.empty() && format.titles[first].empty() && format.width > first + 2)
    ++first;
  if (format.width < first + 2)
    refuse("line {}: a table needs two columns, the argument and the value.", format.first_line);
  if (format.width == first + 2 && !wanted.is_explicit)
    return {first, first + 1};
  if (format.titles.empty())
    refuse("line {}: there are {} columns without titles. Give two, or a header and #NAME after the file's "
           "name.",
           format.first_line, format.width - first);
  const std::optional<std::size_t> named = find_column(format, wanted.name);
  if (!named || *named == first)
    refuse("line {}: there is no column {} after the first of {}. Choose one by adding #NAME to the file's "
           "name.",
           format.title_line, excerpt(wanted.name), excerpts(format.titles));
  return {first, *named};
}
} // namespace

std::vector<std::array<double, 2>> read_two_columns(const std::filesystem::path &path,
                                                    const std::string &name)
{
  const ChosenData chosen(path, name);
  return blaming(chosen.path.string(), [&] {
    std::ifstream file = chosen.open();
    TableRows rows(file);
    const auto [argument, value] = choose_columns(rows.format(), chosen.wanted);
    std::vector<std::array<double, 2>> pairs;
    while (rows.next())
    {
      const double a = rows.value(argument);
      if (!pairs.empty() && a <= pairs.back()[0])
        refuse("line {}: the first column must increase, but {} follows {}. Sort the rows, and write a jump "
               "as two rows close together.",
               rows.line(), a, pairs.back()[0]);
      if (pairs.size() == most_rows)
        refuse("there are more than the limit of {} rows.", most_rows);
      pairs.push_back({a, rows.value(value)});
    }
    rows.check_marks();
    return pairs;
  });
}
} // namespace relaxrd::internal
