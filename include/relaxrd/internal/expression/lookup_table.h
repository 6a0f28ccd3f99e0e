#pragma once

#include <relaxrd/internal/expression/handled.h>
#include <relaxrd/internal/expression/interval.h>

#include <array>
#include <span>
#include <vector>

namespace relaxrd::internal
{
/**
 * A function of one argument that is linear between its rows, and constant past the ends.
 * Its handle() is the second operand of Op::lookup and Op::lookup_slope.
 */
class LookupTable : public Handled<LookupTable>
{
public:
  /// The argument and the value.
  using Row = std::array<double, 2>;

  /// Throws an InputError unless there are two rows or more, all finite, with increasing arguments.
  explicit LookupTable(std::span<const Row> rows);

  /// The number of the straight piece that holds a. A row belongs to the piece on its right.
  std::size_t piece(double a) const;

  /// Whether a row has this argument, or a level stretch between rows holds it.
  bool has_row(double a) const;

  double value(double a) const;
  double slope(double a) const;

  /// These hold value() and slope() for all of a, at a cost that does not grow with the rows within it.
  Interval values_over(Interval a) const;
  Interval slopes_over(Interval a) const;

  /// A hash of the rows.
  std::uint64_t digest() const { return hash; }

private:
  std::vector<double> arguments, values; ///< Of the rows, without those inside a level stretch.
  std::vector<double> slopes;            ///< Of the pieces, which are one more.
  Interval all_values, all_slopes;
  std::uint64_t hash = 0;
};
} // namespace relaxrd::internal
