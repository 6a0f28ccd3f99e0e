// ESRI's ASCII grid: a header of keys and numbers, and then the values from the north-west, row by row.
#include <relaxrd/internal/input/readers.h>
#include <relaxrd/internal/input/table_rows.h>
#include <relaxrd/internal/text/spelling.h>

#include <cmath>
#include <limits>
#include <map>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// As folded() leaves them. GDAL writes dx and dy for cells that are not square.
constexpr std::array<std::string_view, 10> keys{"ncols",     "nrows",      "xllcorner", "yllcorner",
                                                "xllcenter", "yllcenter",  "cellsize",  "dx",
                                                "dy",        "nodatavalue"};

/// The format's own default.
constexpr double usual_hole = -9999;

/// Half a unit of the sixth digit, which is the last that printf keeps by default.
constexpr double rounding_in_print = 5e-6;

bool is_key(std::string_view field)
{
  return std::ranges::count(keys, folded(field)) > 0;
}

/// How the fields are separated, if the first line is a key and a number. A spreadsheet may have changed
/// that.
std::optional<TableFormat> format_of(std::istream &text)
{
  Lines lines(text.seekg(0));
  std::optional<std::string_view> line = lines.next();
  while (line && trimmed(without_comment(*line)).empty())
    line = lines.next();
  TextFields fields;
  for (const char separator : {';', ',', ' '})
    if (split_fields(without_comment(line.value_or("")), separator, fields);
        fields.size() == 2 && is_key(fields[0]) && read_numeral(fields[1]))
      return TableFormat{separator, lines.number(), 0, std::numeric_limits<std::size_t>::max(), {}};
  return {};
}

class EsriGrid : public SampleStream
{
public:
  EsriGrid(std::istream &text, const TableFormat &format) : rows(text.seekg(0), format) { read_header(); }

  /// From the west, or from the north.
  SampleAxis axis(int a, const Grid &grid) const
  {
    const Index size = count(a);
    check_limits(grid, size, 1.0 * count(0) * count(1));
    const std::string letter = a == 0 ? "x" : "y", corner = letter + "llcorner";
    const double spacing = one_of("cellsize", 'd' + letter),
                 least = one_of(corner, letter + "llcenter") + (header.contains(corner) ? spacing / 2 : 0);
    std::vector<double> positions(size);
    for (Index i = 0; i < size; ++i)
      positions[a == 0 ? i : size - 1 - i] = least + i * spacing;
    if (!(spacing > 0) || std::ranges::adjacent_find(positions) != positions.end())
      refuse("the ESRI header's cells have the size {}, which gives them no places of their own.", spacing);
    return {a, size, std::move(positions), a == 1};
  }

  /// The format lets lines break anywhere, so only the count shows that values are lacking.
  void check_values()
  {
    Index total = 0;
    bool has_columns_as_lines = count(0) != count(1) && count(1) > 1;
    for (bool more = rows.width() > 0; more; more = rows.next())
    {
      for (column = 0; column < rows.width(); ++total)
        next_in_line();
      has_columns_as_lines = has_columns_as_lines && std::cmp_equal(rows.width(), count(1));
    }
    if (total != count(0) * count(1))
      refuse("the ESRI header has ncols {} and nrows {}, but {} values follow.", count(0), count(1), total);
    if (has_columns_as_lines)
      refuse("the ESRI header has ncols {} and nrows {}, but the lines have them the other way round.",
             count(0), count(1));
    rows.check_marks();
    rows.rewind();
    read_header();
  }

  void read(std::span<double> values) override
  {
    for (double &value : values)
    {
      if (column == rows.width())
      {
        if (!rows.next())
          refuse("the file changed while it was being read.");
        column = 0;
      }
      value = next_in_line();
    }
  }

private:
  /// Stops on the first line of values.
  void read_header()
  {
    header.clear();
    column = 0;
    while (rows.next() && !is_meant_as_number(rows.field(0)))
    {
      const std::string key = folded(rows.field(0));
      if (!is_key(key) || rows.width() != 2 || header.contains(key))
        refuse("line {}: {} is not understood here. An ESRI header has ncols, nrows, xllcorner or xllcenter, "
               "the "
               "same for y, cellsize, and perhaps NODATA_value: each once, with one number.",
               rows.line(), excerpt(rows.field(0)));
      if (key == "nodatavalue")
        hole_text = rows.field(1);
      header[key] = key == "nodatavalue" && !read_numeral(hole_text) ? std::nan("") : rows.value(1);
    }
    hole = header.contains("nodatavalue") ? header.at("nodatavalue") : usual_hole;
  }

  double one_of(const std::string &key, const std::string &other) const
  {
    if (header.contains(key) == header.contains(other))
      refuse("the ESRI header needs either {} or {}.", key, other);
    return header.at(header.contains(key) ? key : other);
  }

  Index count(int a) const
  {
    const char *const key = a == 0 ? "ncols" : "nrows";
    const double size = header.contains(key) ? header.at(key) : 0;
    if (size < 1 || size != std::round(size) || size > std::numeric_limits<int>::max())
      refuse("the ESRI header needs {}, as a whole number from 1.", key);
    return static_cast<Index>(size);
  }

  double next_in_line()
  {
    const std::size_t k = column++;
    if (rows.field(k) == hole_text && !hole_text.empty())
      return std::nan("");
    const double value = rows.value(k, true);
    // A mark such as -3.4028235e38 is often printed with other digits in the header than below it.
    const bool is_exact = std::abs(hole) * rounding_in_print < 1 && hole == std::round(hole);
    return std::abs(value - hole) <= (is_exact ? 0 : rounding_in_print * std::abs(hole)) ? std::nan("")
                                                                                         : value;
  }

  TableRows rows;
  std::map<std::string, double> header;
  std::string hole_text;
  double hole = usual_hole;
  std::size_t column = 0;
};
} // namespace

bool is_esri_grid(std::istream &text)
{
  return format_of(text).has_value();
}

Samples read_esri_grid(std::istream &text, const Grid &grid)
{
  auto raster = std::make_unique<EsriGrid>(text, format_of(text).value());
  std::vector<SampleAxis> axes{raster->axis(0, grid), raster->axis(1, grid)};
  if (grid.dim != 2 && (grid.dim != 1 || axes[1].size != 1))
    refuse("an ESRI grid of {} x {} values does not suit a {}D grid.", axes[0].size, axes[1].size, grid.dim);
  raster->check_values();
  axes.resize(grid.dim);
  return {std::move(axes), std::move(raster), "ESRI grid"};
}
} // namespace relaxrd::internal
