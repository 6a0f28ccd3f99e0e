#include <relaxrd/internal/embedding/link.h>
#include <relaxrd/internal/embedding/mass_fixer.h>
#include <relaxrd/internal/embedding/regridding.h>

namespace relaxrd::internal
{
Regridding::Regridding(const Centres &from, const Discretization &to)
  : from(from.partition), to(to), scratch(from.partition.stored().size())
{
  if (from.are_those_of(to.partition))
    return;
  std::vector<Place> centres;
  to.partition.stored().for_each_cell(
      to.partition.owned(), [&](const Cell &cell, Index) { centres.push_back(to.grid().centre(cell)); });
  interpolator.emplace(from, centres);
}

Range Regridding::range_of(const double *old) const
{
  return joined(to.ranks(), range(from.stored().size(), old));
}

void Regridding::move(const double *old, const Range &range, const Interval &bounds, double *result)
{
  if (!interpolator)
  {
    std::copy_n(old, to.n_points, result);
    return;
  }
  add_within(from.stored().size(), {old, -base_of(range)}, 0, {old}, {}, scratch.data());
  interpolator->apply(scratch, result);
  add_within(to.n_points, {result, base_of(range)}, 0, {result}, bounds, result);
}

void Regridding::move_field(const double *old, double *result)
{
  const Range range = range_of(old);
  move(old, range, {range.least, range.most}, result);
}

void Regridding::move_relaxed(int field, const double *old, double *result)
{
  move(old, range_of(old), {}, result);
  if (const int axis = field / to.model.size() - 2; axis >= 0)
    combine(to.n_points, {{to.grid().spacing(axis) / from.grid().spacing(axis), result}}, result);
}

// A curved mesh changes its volume as it is refined. What it gains has the base value, so a constant stays.
// What is missing then goes to the cells between the extremes, which keep their values.
Interval Regridding::move_species(const Discretization &old_space, int s, const double *old, double *result,
                                  bool has_capacities)
{
  const Range range = range_of(old);
  const Interval bounds = bounds_kept_by(range, old_space, s);
  move(old, range, bounds, result);

  const Range span = to.range_of(result);
  const double base = base_of(range);
  const MassFixer fixer(to, s, has_capacities);
  const double missing = MassFixer(old_space, s, has_capacities).amount([&](Index i) {
    return old[i] - base;
  }) - fixer.amount([&](Index i) { return result[i] - base; });
  if (span.width() > 0 &&
      std::abs(missing) > MassFixer::dust * fixer.amount([&](Index i) { return std::abs(result[i]); }))
    fixer.add(
        missing, [&](Index i) { return (result[i] - span.least) / span.width() * (span.most - result[i]); },
        result);
  return bounds;
}
} // namespace relaxrd::internal
