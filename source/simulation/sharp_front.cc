#include <relaxrd/internal/simulation/clearances.h>
#include <relaxrd/internal/simulation/sharp_front.h>

namespace relaxrd::internal
{
namespace
{
/// The front is at most this many cells behind the edge of the support.
constexpr int longest_trail = 4;

/// The cubic's cells end at least this far behind the front, since the last wet cell is the least accurate.
constexpr double clearance = 0.75;

constexpr int n_cells = 4;

/// The first zero, up to `furthest`, of the cubic with these values at 0, -1, -2 and -3.
std::optional<double> first_zero(const std::array<double, n_cells> &v, double furthest)
{
  const double first = v[0] - v[1], second = first - (v[1] - v[2]), third = second - (v[1] - 2 * v[2] + v[3]);
  const auto cubic = [&](double x) {
    return v[0] + x * (first + (x + 1) / 2 * (second + (x + 2) / 3 * third));
  };
  // Within so short a stride the cubic is a line, to a thousandth of a cell.
  constexpr int strides_in_a_cell = 16;
  for (int k = 1; k <= furthest * strides_in_a_cell; ++k)
  {
    const double x = 1.0 * k / strides_in_a_cell, before = cubic(x - 1.0 / strides_in_a_cell);
    if (const double value = cubic(x); value <= 0)
      return x - value / (value - before) / strides_in_a_cell;
  }
  return {};
}

/// How far the front is beyond the last wet cell. pressure(k) is that of the cell k before it, or 0.
template <typename Pressure>
double front_beyond(const Pressure &pressure)
{
  for (int back = 0; back <= longest_trail; ++back)
  {
    std::array<double, n_cells> v;
    for (int k = 0; k < n_cells; ++k)
      v[k] = pressure(back + k);
    if (!(*std::ranges::min_element(v) > 0))
      break;
    if (const std::optional<double> zero = first_zero(v, back + 1.5); zero && *zero >= clearance)
      return *zero - back;
  }
  return 0.5;
}
} // namespace

double locate_sharp_front(const Discretization &space, const Pressure &pressure,
                          std::span<const double> field, double threshold, double edge)
{
  const Index reach = 2 * longest_trail + n_cells + 1, last = std::ceil(edge);
  const Box near = intersection(space.grid().box(), space.grid().box().with(0, last - reach, last + reach));
  const std::vector<double> values = space.partition.gather(field, near);
  double front = -infinity;
  for (std::size_t row = 0; row < values.size(); row += near.extent(0))
  {
    const auto value = [&](Index j) {
      return j >= near.begin[0] && j < near.end[0] ? values[row + j - near.begin[0]] : 0;
    };
    const auto is_wet = [&](Index j) { return std::abs(value(j)) > threshold; };
    const auto are_joined = [&, cell = near.cell(row)](Index one, Index other) {
      for (Index j = std::min(one, other); space.region && j < std::max(one, other); ++j)
        if (!is_joined_to_next(*space.region, {j, cell[1], cell[2]}, 0))
          return false;
      return true;
    };
    for (Index j = last; j >= std::max<Index>(last - longest_trail, 1); --j)
      if (is_wet(j - 1) != is_wet(j) && are_joined(j - 1, j))
      {
        const Index outward = is_wet(j) ? -1 : 1, wet = is_wet(j) ? j : j - 1;
        front = std::max(front, wet + outward * front_beyond([&](int k) {
                                        const Index behind = wet - outward * k;
                                        return is_wet(behind) && are_joined(behind, wet)
                                                   ? pressure(std::abs(value(behind)))
                                                   : 0;
                                      }));
        break;
      }
  }
  return space.ranks().max(front);
}
} // namespace relaxrd::internal
