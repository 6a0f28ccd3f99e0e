#include <relaxrd/internal/space/replacement.h>

namespace relaxrd::internal
{
namespace
{
/// Of the standard deviation of the old values. That of the change is 1 for a constant in their place, and
/// far less for anything that a host's own step does.
constexpr double replacing_share = 0.5;

template <typename Value>
double deviation(const Discretization &space, const Value &value)
{
  double sum = 0, squares = 0;
  for (Index i = 0; i < space.n_points; ++i)
    sum += value(i);
  const double n = space.partition.inside().size(), mean = space.ranks().sum(sum) / n;
  for (Index i = 0; i < space.n_points; ++i)
    squares += (value(i) - mean) * (value(i) - mean);
  return std::sqrt(space.ranks().sum(squares) / n);
}
} // namespace

bool is_replaced(const Discretization &space, const double *before, const double *now)
{
  const double of_change = deviation(space, [&](Index i) { return now[i] - before[i]; });
  return of_change > replacing_share * deviation(space, [&](Index i) { return before[i]; });
}
} // namespace relaxrd::internal
