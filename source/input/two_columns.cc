#include <relaxrd/internal/input/coordinates.h>
#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/input/readers.h>
#include <relaxrd/internal/input/table_rows.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace relaxrd::internal
{
namespace
{
/// Every rank keeps the whole table, which is then some 100 MB.
constexpr std::size_t most_rows = 1 << 22;

using Pairs = std::vector<std::array<double, 2>>;

/// The first two set the direction.
bool keeps_order(const Pairs &pairs, double next)
{
  return pairs.empty() || (next != pairs.back()[0] &&
                           (pairs.size() == 1 || (next > pairs.back()[0]) == (pairs[1][0] > pairs[0][0])));
}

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

Pairs pairs_in_text(const ChosenData &chosen)
{
  std::ifstream file = chosen.open();
  TableRows rows(file, false);
  const auto [argument, value] = choose_columns(rows.format(), chosen.wanted);
  Pairs pairs;
  while (rows.next())
  {
    const double a = rows.value(argument);
    if (!keeps_order(pairs, a))
      refuse("line {}: the first column must {}, but {} follows {}. Sort the rows, and write a jump as two "
             "rows close together.",
             rows.line(), pairs.back()[0] < pairs[0][0] ? "go on decreasing" : "increase", a,
             pairs.back()[0]);
    if (pairs.size() == most_rows)
      refuse("there are more than the limit of {} rows.", most_rows);
    pairs.push_back({a, rows.value(value, false)});
  }
  rows.check_marks();
  return pairs;
}

/// Its coordinates, or else the only other list of its length.
const StoredArray &arguments_of(const ArrayFile &file, const StoredArray &list)
{
  const std::size_t place = list.long_dimensions()[0];
  if (const StoredArray *tied = coordinates_of(file, list, place, Meaning::time))
    return *tied;
  for (const std::string &name : list.citations())
    if (const StoredArray *cited = file.resolve(list, name);
        cited && cited != &list && !cited->long_dimensions().empty())
      return *cited;
  std::vector<const StoredArray *> others;
  for (const StoredArray &other : file.arrays)
    if (&other != &list && other.is_list() &&
        std::ranges::count(other.shape(), list.dimensions[place].size) > 0 &&
        file.beside(list, leaf(other.path)) == &other)
      others.push_back(&other);
  for (const std::string_view name : names_of_arguments)
    if (const StoredArray *named = file.beside(list, name); std::ranges::count(others, named) > 0)
      return *named;
  if (others.size() != 1)
    refuse("the dataset {} has no coordinates to serve as the table's arguments. Put one list of its length "
           "beside it, named x or t.",
           excerpt(list.path));
  return *others[0];
}

Pairs pairs_in_arrays(const ArrayFile &file, const Wanted &wanted)
{
  const StoredArray &array = file.choose(wanted, true);
  std::vector<Index> shape = array.shape();
  std::erase(shape, 1);
  const bool is_field = std::ranges::any_of(
      array.long_dimensions(), [&](std::size_t k) { return coordinates_of(file, array, k, Meaning::time); });
  if (shape.size() != 1 && (shape.size() != 2 || std::ranges::count(shape, 2) == 0 || is_field))
    refuse("the dataset {} has {} values, but a table is a list with its coordinates, or a matrix of two "
           "columns or rows without any.",
           excerpt(array.path), fmt::join(array.shape(), " x "));
  const std::size_t n = std::ranges::max(shape);
  if (n > most_rows)
    refuse("there are more than the limit of {} rows.", most_rows);
  std::vector<double> numbers(shape.size() * n);
  file.stream(array, false)->read(numbers);
  if (shape.size() == 1)
  {
    const StoredArray &list = arguments_of(file, array);
    const std::vector<double> arguments = read_coordinates(file, list, {});
    if (arguments.size() != n)
      refuse("the dataset's {} values do not match the {} coordinates {}.", n, arguments.size(),
             excerpt(list.path));
    numbers.insert(numbers.begin(), arguments.begin(), arguments.end());
  }

  // Two by two, the rows are the pairs. MATLAB stores those apart.
  const bool is_paired = shape.size() == 2 && (n == 2 ? !array.is_from_matlab() : shape[1] == 2);
  Pairs pairs;
  for (std::size_t k = 0; k < n; ++k)
  {
    const double a = numbers[is_paired ? 2 * k : k];
    if (!keeps_order(pairs, a))
      refuse("the arguments in the dataset {} repeat or turn back at [{}].", excerpt(array.path), k);
    pairs.push_back({a, numbers[is_paired ? 2 * k + 1 : n + k]});
  }
  return pairs;
}
} // namespace

Pairs read_two_columns(const std::filesystem::path &path, const std::string &name)
{
  const ChosenData chosen(path, name);
  return blaming(chosen.path.string(), [&] {
    const FileKind kind = chosen.kind();
    if (is_raster(kind))
      refuse("a picture or a raster has no arguments, so it makes no table. List it in Equation/Maps.");
    Pairs pairs =
        kind == FileKind::text ? pairs_in_text(chosen) : pairs_in_arrays(chosen.arrays(kind), chosen.wanted);
    if (!pairs.empty() && pairs.back()[0] < pairs[0][0])
      std::ranges::reverse(pairs);
    return pairs;
  });
}

std::string describe_table_file(const std::filesystem::path &path, const std::string &name)
{
  const Pairs pairs = read_two_columns(path, name);
  return fmt::format("{} rows, from {:.10g} to {:.10g}; {}", pairs.size(), pairs.at(0)[0], pairs.back()[0],
                     path.filename().string());
}
} // namespace relaxrd::internal
