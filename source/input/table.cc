#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/input/coordinates.h>
#include <relaxrd/internal/input/lattice.h>
#include <relaxrd/internal/input/readers.h>
#include <relaxrd/internal/input/resample.h>
#include <relaxrd/internal/input/table_rows.h>
#include <relaxrd/internal/text/spelling.h>

#include <cmath>
#include <regex>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// The columns that hold coordinates, x first, and the one that holds the values.
struct Columns
{
  std::vector<std::size_t> coordinates;
  std::size_t value = 0;
  bool may_have_holes = false; ///< Among the values.
};

/// A range of columns, row by row.
class TableStream : public SampleStream
{
public:
  TableStream(std::unique_ptr<TableRows> table, std::size_t first_column, std::size_t end_column,
              bool may_have_holes)
    : rows(std::move(table)), first(first_column), end(end_column), column(end_column),
      may_have_holes(may_have_holes)
  {
    rows->check_marks();
    rows->rewind();
  }

  void read(std::span<double> values) override
  {
    for (double &value : values)
    {
      if (column == end && !rows->next())
        refuse("the file changed while it was being read.");
      column = column == end ? first : column;
      value = rows->value(column++, may_have_holes);
    }
  }

private:
  std::unique_ptr<TableRows> rows;
  std::size_t first, end, column;
  bool may_have_holes;
};

Columns columns_by_title(const TableFormat &format, const Wanted &wanted, int dim)
{
  Columns columns{{}, 0, wanted.may_have_holes};
  const auto is_coordinate = [&](std::size_t k) { return std::ranges::count(columns.coordinates, k) > 0; };
  for (int a = 0; a < dim; ++a)
    if (const std::optional<std::size_t> column = find_column(format, axis_names[a]))
      columns.coordinates.push_back(*column);
    else
      refuse("line {}: a {}D grid needs a column {}, but there are only {}.", format.title_line, dim,
             axis_names[a], excerpts(format.titles));

  std::vector<std::size_t> others;
  for (std::size_t k = 0; k < format.titles.size(); ++k)
    if (!is_coordinate(k) && !format.titles[k].empty())
      others.push_back(k);
  const std::optional<std::size_t> named = find_column(format, wanted.name);
  if (named && (wanted.is_explicit || !is_coordinate(*named)))
    columns.value = *named;
  else if (others.size() == 1 && !wanted.is_explicit)
    columns.value = others[0];
  else
    refuse("line {}: there is no column {} among {}. Choose one by adding #NAME to the file's name.",
           format.title_line, excerpt(wanted.name), excerpts(format.titles));

  // Further coordinates are read too, to tell data of a higher dimension from repeated points.
  for (int a = dim; a < 3 && std::ssize(columns.coordinates) == a; ++a)
    if (const auto column = std::ranges::find(format.titles, axis_names[a]) - format.titles.begin();
        column < std::ssize(format.titles) && column != static_cast<Index>(columns.value))
      columns.coordinates.push_back(column);
  return columns;
}

std::vector<SampleAxis> survey_points(TableRows &rows, const Columns &columns, const Grid &grid)
{
  Lattice lattice(columns.coordinates.size());
  rows.rewind();
  for (Index count = 1; rows.next(); ++count)
  {
    Lattice::Point point{};
    for (std::size_t a = 0; a < columns.coordinates.size(); ++a)
      point[a] = rows.value(columns.coordinates[a]);
    rows.value(columns.value, columns.may_have_holes);
    lattice.add(point, rows.line());
    check_limits(grid, lattice.longest(), count);
  }
  std::vector<SampleAxis> axes = std::move(lattice).finish();
  std::erase_if(axes, [&](const SampleAxis &along) { return along.axis >= grid.dim && along.size == 1; });
  if (std::ssize(axes) > grid.dim)
    refuse("the points vary in more directions than a {}D grid has.", grid.dim);
  return axes;
}

/// What a table without a header holds.
struct Matrix
{
  Index n_rows = 0, n_columns = 0;
  std::vector<double> first_row = {},
                      first_column = {}; ///< Of the latter, no more than the grid has and one.
  bool has_other_values = false;         ///< Than its first row has, if that is short.
  bool has_other_steps = false;          ///< Whether some value is not 1 more than the one to its left.
  bool opens_with_integer = false;       ///< Written as one.
  Index first_gap = 0, n_gaps = 0;       ///< A line between two rows, and the count of such places.

  bool fits(const Grid &grid) const
  {
    return n_rows * n_columns == grid.size() && (n_columns == grid.cells[0] || grid.dim == 1);
  }
};

Matrix survey_matrix(TableRows &rows, const Wanted &wanted, const Grid &grid)
{
  const TableFormat &format = rows.format();
  Matrix matrix{0, static_cast<Index>(format.width - format.margin)};
  for (; rows.next(); ++matrix.n_rows)
  {
    const bool is_first = matrix.n_rows == 0;
    double left = 0;
    for (Index k = 0; k < matrix.n_columns; ++k)
    {
      const double value = rows.value(format.margin + k, wanted.may_have_holes);
      if (is_first)
        matrix.first_row.push_back(value);
      matrix.has_other_values = matrix.has_other_values || (matrix.n_columns == 2 * grid.dim &&
                                                            std::ranges::count(matrix.first_row, value) == 0);
      matrix.has_other_steps = (std::exchange(left, value) + 1 != value && k > 0) || matrix.has_other_steps;
      if (k == 0 && matrix.n_rows <= grid.cells[1])
        matrix.first_column.push_back(value);
    }
    if (is_first)
      matrix.opens_with_integer =
          rows.field(format.margin).find_first_not_of("0123456789") == std::string_view::npos;
    else if (rows.gap() != 0 && matrix.n_gaps++ == 0)
      matrix.first_gap = rows.gap();
    check_limits(grid, matrix.n_columns, (matrix.n_rows + 1) * matrix.n_columns);
  }
  return matrix;
}

/// Whether the columns of a table without a header are the coordinates and the value.
bool lists_points(const Matrix &matrix, const Grid &grid)
{
  return matrix.n_columns == grid.dim + 1 && matrix.n_rows >= 1 << grid.dim &&
         (grid.dim == 1 || matrix.n_columns != grid.cells[0]);
}

std::vector<SampleAxis> axes_of_points(TableRows &rows, const Columns &columns, const Grid &grid)
{
  const TableFormat &format = rows.format();
  if (grid.dim == 1 && format.separator == ',' && format.titles.empty() && !rows.has_marks())
    refuse("line {}: the comma may separate x from a value, or be a decimal mark. Add the header x,u, or "
           "write decimal points.",
           format.first_line);
  try
  {
    return survey_points(rows, columns, grid);
  }
  catch (const InputError &error)
  {
    refuse("{} (Without a header, {} columns are taken as the coordinates and the value.)", error.what(),
           grid.dim + 1);
  }
}

/// The coordinates keep the order x, y, z, unless their titles give another, as `lat, lon` do.
Columns leading_columns(const TableFormat &format, const Wanted &wanted, int dim)
{
  Columns columns{{}, format.width - 1, wanted.may_have_holes};
  for (int a = 0; a < dim; ++a)
    columns.coordinates.push_back(format.margin + a);
  const auto meaning = [&](std::size_t k) { return meaning_of_name(without_unit(format.titles[k])); };
  if (!format.titles.empty() && std::ranges::all_of(columns.coordinates, is_spatial, meaning))
    std::ranges::stable_sort(columns.coordinates, {}, meaning);
  return columns;
}

/// Refuses a table whose last column is named as a coordinate, and could serve as one, while an earlier one
/// is not.
void refuse_trailing_coordinate(TableRows &rows, const Grid &grid)
{
  const TableFormat &format = rows.format();
  const auto is_coordinate = [&](std::size_t k) {
    return is_spatial(meaning_of_name(without_unit(format.titles[k])));
  };
  static const std::regex way("distance|position|radius|length|chainage|station|[rs]");
  if (format.titles.empty() || !is_coordinate(format.width - 1) ||
      std::regex_match(folded(without_unit(format.titles[format.margin])), way))
    return;
  Columns other{{}, 0, true};
  for (std::size_t k = format.margin; k < format.width; ++k)
    if (is_coordinate(k))
      other.coordinates.push_back(k);
    else
      other.value = k;
  if (std::ssize(other.coordinates) != grid.dim)
    return;
  try
  {
    std::vector<SampleAxis> axes = survey_points(rows, other, grid);
    own_grid(axes, grid, grid.size());
  }
  catch (const InputError &)
  {
    return;
  }
  refuse("line {}: of the columns {}, the last may be a coordinate as well as the value. Name the "
         "coordinates x, y and z.",
         format.title_line, excerpts(format.titles));
}

/// Whether the first columns run through a whole grid of points, which they do not by chance.
bool opens_with_points(TableRows &rows, const Matrix &matrix, const Grid &grid)
{
  if (grid.dim == 1 || matrix.n_columns <= grid.dim || matrix.n_rows <= 1 << grid.dim)
    return false;
  try
  {
    return std::ranges::all_of(
        survey_points(rows, leading_columns(rows.format(), {"", false, true}, grid.dim), grid),
        [](const SampleAxis &along) { return along.size > 1; });
  }
  catch (const InputError &)
  {
    return false;
  }
}

/// Whether a matrix has the grid's cells after a first row or column that counts them or gives their centres.
bool has_labels(const Matrix &matrix, const Grid &grid)
{
  using List = std::span<const double>;
  const auto runs = [](List list, double first, double step) {
    for (std::size_t k = 0; k < list.size(); ++k)
      if (!(std::abs((list[k] - first) / step - k) <= same_point))
        return false;
    return true;
  };
  const auto are_centres = [&](List list, int a) {
    return runs(list, grid.centre(a, 0), grid.spacing(a)) ||
           runs(list, grid.centre(a, grid.cells[a] - 1), -grid.spacing(a));
  };
  const auto are_labels = [&](List list, int a) {
    return runs(list, 0, 1) || (list.size() > 1 && (runs(list, 1, 1) || are_centres(list, a)));
  };
  const auto fits_without = [&](Index rows, Index columns) {
    return (columns == 0 || grid.dim == 2) &&
           Matrix{matrix.n_rows - rows, matrix.n_columns - columns}.fits(grid);
  };
  const List top = matrix.first_row, side = matrix.first_column;
  return (fits_without(1, 0) && are_labels(top, 0)) || (fits_without(0, 1) && are_labels(side, 1)) ||
         (fits_without(1, 1) && are_centres(top.subspan(1), 0) && are_centres(side.subspan(1), 1));
}

/// Whether the first row counts the columns from 0, as pandas writes it, and the others do not go on alike.
bool opens_with_numbering(const Matrix &matrix)
{
  constexpr Index shortest = 3;
  bool counts = matrix.opens_with_integer && matrix.has_other_steps && matrix.n_columns >= shortest;
  for (Index k = 0; k < matrix.n_columns; ++k)
    counts = counts && matrix.first_row[k] == k;
  return counts;
}

/// Whether the first row is the corners of the domain. A mask may have those values by chance.
bool opens_with_bounds(const Matrix &matrix, const Grid &grid)
{
  std::vector<double> bounds(grid.lower.begin(), grid.lower.begin() + grid.dim);
  bounds.insert(bounds.end(), grid.upper.begin(), grid.upper.begin() + grid.dim);
  return matrix.has_other_values && std::ranges::is_permutation(bounds, matrix.first_row);
}

/// A matrix of any shape can be resampled. So unless it has the grid's, all that may not be values is
/// refused.
void refuse_doubtful_matrix(TableRows &rows, const Matrix &matrix, const Grid &grid)
{
  const TableFormat &format = rows.format();
  if (!format.titles.empty())
    refuse("line {}: none of the columns {} is named x. Name the coordinates, or delete this line if the "
           "numbers are a plain matrix.",
           format.title_line, excerpts(format.titles));
  if (opens_with_points(rows, matrix, grid))
    refuse("the first {} of the {} columns are coordinates. Add a header that names all, such as x,y,u,v.",
           grid.dim, matrix.n_columns);
  if (matrix.n_columns == 1 && matrix.n_gaps > 0)
    refuse("line {}, column {}: a value is missing, or that line should be deleted.", matrix.first_gap,
           format.width);
  if (matrix.n_gaps > 0 && matrix.n_gaps < matrix.n_rows - 1)
    refuse(
        "line {}: a second matrix may begin here. Save each in a file of its own, or delete the blank lines "
        "and comments between the rows.",
        matrix.first_gap);
  if (grid.dim > 1 && Matrix{matrix.n_rows, matrix.n_columns + 1}.fits(grid))
    refuse("the matrix has the grid's rows, but one column fewer. Is a column empty or missing?");
  if (has_labels(matrix, grid))
    refuse("line {}: the matrix has one row or column more than the grid, and the first seems to number or "
           "to place "
           "the others. Delete it.",
           format.first_line);
  if (opens_with_numbering(matrix))
    refuse("line {}: this seems to number the columns. Delete it, or if it holds values, write them with a "
           "decimal point.",
           format.first_line);
  if (opens_with_bounds(matrix, grid))
    refuse(
        "line {}: this seems to give the corners of the domain. Delete it, or if it holds values, save the "
        "data as a table with columns for the coordinates.",
        format.first_line);
  const std::vector<double> size{matrix.n_rows - 1.0, 1.0 * matrix.n_columns};
  if (const std::span given = std::span(size).first(matrix.n_columns == 1 ? 1 : 2);
      matrix.opens_with_integer &&
      std::ranges::is_permutation(given, std::span(matrix.first_row).first(given.size())))
    refuse(
        "line {}: this seems to give the size of what follows. Delete it, or if it holds values, write them "
        "with a decimal point.",
        format.first_line);
}

std::vector<SampleAxis> axes_of_matrix(TableRows &rows, const Matrix &matrix, const Grid &grid)
{
  if (!matrix.fits(grid))
    refuse_doubtful_matrix(rows, matrix, grid);
  std::vector<SampleAxis> axes = matrix.fits(grid) && grid.dim == 3
                                     ? axes_of_array({grid.cells[2], grid.cells[1], grid.cells[0]}, grid)
                                     : axes_of_array({matrix.n_rows, matrix.n_columns}, grid);
  check_header_of_matrix(rows.format().preamble, matrix.n_rows, axes);
  return axes;
}

Samples one_column(std::vector<SampleAxis> axes, std::unique_ptr<TableRows> rows, const Columns &columns)
{
  const std::vector<std::string> &titles = rows->format().titles;
  std::string part =
      "column " + (titles.empty() ? std::to_string(columns.value + 1) : excerpt(titles[columns.value]));
  return {std::move(axes),
          std::make_unique<TableStream>(std::move(rows), columns.value, columns.value + 1,
                                        columns.may_have_holes),
          std::move(part)};
}
} // namespace

Samples read_table(std::istream &text, const Wanted &wanted, const Grid &grid)
{
  auto rows = std::make_unique<TableRows>(text);
  const TableFormat &format = rows->format();
  if (format.has_header)
  {
    const Columns columns = columns_by_title(format, wanted, grid.dim);
    std::vector<SampleAxis> axes = survey_points(*rows, columns, grid);
    return one_column(std::move(axes), std::move(rows), columns);
  }

  const std::optional<std::size_t> named = find_column(format, wanted.name);
  if (wanted.is_explicit ? named != format.width - 1 : named && named != format.width - 1)
    refuse("to choose the column {}, the table needs a header that also names x.", excerpt(wanted.name));
  const Matrix matrix = survey_matrix(*rows, wanted, grid);
  if (lists_points(matrix, grid))
  {
    refuse_trailing_coordinate(*rows, grid);
    const Columns columns = leading_columns(format, wanted, grid.dim);
    std::vector<SampleAxis> axes = axes_of_points(*rows, columns, grid);
    return one_column(std::move(axes), std::move(rows), columns);
  }
  std::vector<SampleAxis> axes = axes_of_matrix(*rows, matrix, grid);
  return {std::move(axes),
          std::make_unique<TableStream>(std::move(rows), format.margin, format.width, wanted.may_have_holes),
          "matrix"};
}
} // namespace relaxrd::internal
