#include <relaxrd/internal/expression/lookup_table.h>
#include <relaxrd/internal/text/refuse.h>

#include <bit>
#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// An enclosure over more rows than this is that of the whole table, which bounds the cost of a survey.
constexpr std::size_t most_rows_enclosed = 64;

Interval span_of(std::span<const double> numbers)
{
  const auto [least, most] = std::ranges::minmax(numbers);
  return {least, most};
}

void check_rows(std::span<const LookupTable::Row> rows)
{
  if (rows.size() < 2)
    refuse("a table needs two rows or more, but this has {}.", rows.size());
  for (std::size_t k = 1; k < rows.size(); ++k)
  {
    const double run = rows[k][0] - rows[k - 1][0], rise = rows[k][1] - rows[k - 1][1];
    if (run <= 0)
      refuse("row {}: the first column must increase, but {} follows {}.", k + 1, rows[k][0], rows[k - 1][0]);
    if (!std::isfinite(run) || !std::isfinite(rise / run))
      refuse("rows {} and {}: the numbers, and the slope between them, must be finite.", k, k + 1);
  }
}
} // namespace

LookupTable::LookupTable(std::span<const Row> rows)
{
  check_rows(rows);
  for (std::size_t k = 0; k < rows.size(); ++k)
  {
    const auto [a, b] = rows[k];
    hash = formula::mix(formula::mix(hash, std::bit_cast<std::uint64_t>(a)), std::bit_cast<std::uint64_t>(b));
    // Such a row is no corner, and so a dry season costs no steps.
    if (k > 0 && k + 1 < rows.size() && rows[k - 1][1] == b && rows[k + 1][1] == b)
      continue;
    slopes.push_back(k == 0 ? 0 : (b - values.back()) / (a - arguments.back()));
    arguments.push_back(a);
    values.push_back(b);
  }
  slopes.push_back(0);
  all_values = span_of(values);
  all_slopes = span_of(slopes);
}

// The address as a whole number, which a double holds exactly. Its bits would be a denormal, and be flushed.
std::size_t LookupTable::piece(double a) const
{
  return std::ranges::upper_bound(arguments, a) - arguments.begin();
}

bool LookupTable::has_row(double a) const
{
  return std::ranges::binary_search(arguments, a) ||
         (a > arguments.front() && a < arguments.back() && slope(a) == 0);
}

double LookupTable::value(double a) const
{
  if (std::isnan(a))
    return a;
  const std::size_t k = piece(a);
  if (slopes[k] == 0)
    return values[k == 0 ? 0 : k - 1];
  return std::lerp(values[k - 1], values[k], (a - arguments[k - 1]) / (arguments[k] - arguments[k - 1]));
}

double LookupTable::slope(double a) const
{
  return std::isnan(a) ? a : slopes[piece(a)];
}

Interval LookupTable::values_over(Interval a) const
{
  const std::size_t first = piece(a.lower), count = piece(a.upper) - first;
  if (!(a.lower <= a.upper) || count > most_rows_enclosed)
    return all_values;
  const Interval ends = span_of(std::array{value(a.lower), value(a.upper)});
  return count == 0 ? ends : hull(ends, span_of(std::span(values).subspan(first, count)));
}

Interval LookupTable::slopes_over(Interval a) const
{
  const std::size_t first = piece(a.lower), count = piece(a.upper) - first;
  if (!(a.lower <= a.upper) || count > most_rows_enclosed)
    return all_slopes;
  return span_of(std::span(slopes).subspan(first, count + 1));
}
} // namespace relaxrd::internal
