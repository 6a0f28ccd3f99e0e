#include <relaxrd/internal/embedding/link.h>
#include <relaxrd/internal/embedding/regridding.h>

namespace relaxrd::internal
{
namespace
{
/// An amount that is off by less than this share of the most that it could be is right, but for round-off.
constexpr double dust = 1e-14;

bool have_same_cells(const Partition &a, const Partition &b)
{
  bool are_same = a.grid() == b.grid() && a.stored().size() == b.stored().size();
  a.stored().for_each_cell(
      a.owned(), [&](const Cell &cell, Index) { are_same = are_same && b.stored().contains(cell); });
  return !a.communicator().any(!are_same);
}

template <typename Value>
double total(const Discretization &space, int s, bool has_capacities, const Value &value)
{
  return space.ranks().sum(has_capacities ? space.amount(s, value) : space.volumes[s].integrate(value));
}
} // namespace

Regridding::Regridding(const Discretization &from, const Discretization &to)
  : from(from), to(to), has_same_cells(have_same_cells(from.partition, to.partition)), scratch(from.n_points)
{
  if (has_same_cells)
    return;
  std::vector<Place> centres;
  to.partition.stored().for_each_cell(
      to.partition.owned(), [&](const Cell &cell, Index) { centres.push_back(to.grid().centre(cell)); });
  interpolator.emplace(from, centres);
}

void Regridding::move(const double *old, const Range &range, const Interval &bounds, double *result)
{
  if (has_same_cells)
  {
    std::copy_n(old, to.n_points, result);
    return;
  }
  add_within(from.n_points, {old, -base_of(range)}, 0, {old}, {}, scratch.data());
  interpolator->apply(scratch, result);
  add_within(to.n_points, {result, base_of(range)}, 0, {result}, bounds, result);
}

void Regridding::move_field(const double *old, double *result)
{
  const Range range = from.range_of(old);
  move(old, range, {range.least, range.most}, result);
}

void Regridding::move_relaxed(int field, const double *old, double *result)
{
  move(old, from.range_of(old), {}, result);
  if (const int axis = field / to.model.size() - 2; axis >= 0)
    combine(to.n_points, {{to.grid().spacing(axis) / from.grid().spacing(axis), result}}, result);
}

// A curved mesh changes its volume as it is refined. What it gains has the base value, so a constant stays.
// What is missing then goes to the cells between the extremes, which keep their values.
Interval Regridding::move_species(int s, const double *old, double *result, bool has_capacities)
{
  const Range range = from.range_of(old);
  const Interval bounds = bounds_kept_by(range, from, s);
  move(old, range, bounds, result);

  const Range span = to.range_of(result);
  if (span.width() == 0)
    return bounds;
  const double base = base_of(range);
  const auto room = [&](Index i) {
    return (result[i] - span.least) / span.width() * (span.most - result[i]);
  };
  const double wanted = total(from, s, has_capacities, [&](Index i) { return old[i] - base; }),
               missing = wanted - total(to, s, has_capacities, [&](Index i) { return result[i] - base; }),
               all_room = total(to, s, has_capacities, room);
  if (all_room > 0 &&
      std::abs(missing) > dust * total(to, s, has_capacities, [&](Index i) { return std::abs(result[i]); }))
    for (Index i = 0; i < to.n_points; ++i)
      result[i] = bounds.clamp(result[i] + std::clamp(missing / all_room, -1.0, 1.0) * room(i));
  return bounds;
}
} // namespace relaxrd::internal
