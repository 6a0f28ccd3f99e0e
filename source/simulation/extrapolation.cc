#include <relaxrd/internal/simulation/extrapolation.h>

#include <algorithm>
#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// Differences that fall more slowly than the least order do not converge. No scheme passes the greatest.
constexpr double least_order = 0.25, greatest_order = 16;

/// That of a front or a jump, which is what to expect where the differences show none.
constexpr double front_order = 1;

/// An error of low order, from a corner or an edge, may lie just beneath one of high order. So the last
/// difference is not taken to fall faster than this.
constexpr double credited_order = 3;

/// A difference shows an order only if it is this many times its noise.
constexpr double clear_of_noise = 2;

/// Errors in time go as a power of the tolerance: at least the first of these, and mostly near the second.
constexpr double least_power = 0.5, usual_power = 0.7;

/// They also fall at least as the square of the step. Runs whose steps do not bear that out took different
/// methods, of which either may be the better. With this gain, the error is then their whole difference.
constexpr double least_time_order = 2, least_time_gain = 2;

/// The error on the finer grid of a change, if errors go as h^order.
double remainder(const GridChange &change, double order)
{
  return change.difference / (std::pow(change.ratio, order) - 1);
}

/// The order that leads from one change to a later one, whose finer grid is finer by `ratio`.
double order_between(const GridChange &early, const GridChange &late, double ratio)
{
  constexpr int halvings = 20;
  double low = 0, high = greatest_order;
  for (int k = 0; k < halvings; ++k)
  {
    const double order = (low + high) / 2;
    (remainder(early, order) / std::pow(ratio, order) >= remainder(late, order) ? low : high) = order;
  }
  return high;
}
} // namespace

bool is_clear(const GridChange &change)
{
  return change.difference > clear_of_noise * change.noise;
}

SpaceError space_error(const GridChanges &changes, bool is_erratic)
{
  const auto &[first, second, last] = changes;
  const double earlier = order_between(first, second, second.ratio),
               later = order_between(second, last, last.ratio),
               overall = order_between(first, last, second.ratio * last.ratio);

  // One slow fall among fast ones is taken for an erratic front's. One fast fall may be chance.
  const double at_least = is_clear(last) ? std::clamp(overall, least_order, front_order) : front_order;
  const double order =
      std::clamp(std::min(earlier, later), at_least, is_erratic ? front_order : greatest_order);
  const double by_last = remainder(last, std::min(order, credited_order)),
               by_second = remainder(second, order) / std::pow(last.ratio, order),
               by_first = remainder(first, order) / std::pow(second.ratio * last.ratio, order);
  return {std::max({by_last, by_second, is_erratic ? by_first : 0}),
          std::max({at_least, overall, is_erratic ? 0 : later}), !is_clear(last) || overall > least_order};
}

double time_error(double difference, double tolerance, double looser_tolerance, double step_ratio)
{
  const double by_steps = std::pow(step_ratio, least_time_order);
  // Where stability sets the steps of both, they share an error that their difference does not show.
  if (by_steps < least_time_gain)
    return std::max(difference / (least_time_gain - 1), tolerance);
  return difference / (std::min(std::pow(looser_tolerance / tolerance, least_power), by_steps) - 1);
}

double tolerance_factor(double error_factor)
{
  return std::pow(error_factor, 1 / usual_power);
}
} // namespace relaxrd::internal
