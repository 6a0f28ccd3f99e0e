#include <relaxrd/internal/embedding/face_tree.h>
#include <relaxrd/internal/embedding/link.h>
#include <relaxrd/internal/space/replacement.h>
#include <relaxrd/internal/text/refuse.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// A change counts as a scaling and a shift if those explain this share of its variance.
constexpr double least_explained = 0.9;
} // namespace

double base_of(const Range &range)
{
  return std::clamp(0.0, range.least, range.most);
}

Interval bounds_kept_by(const Range &range, const Discretization &space, int s)
{
  const ModelSpecies &species = space.model.species[s];
  Interval bounds;
  if (!space.scheme.limiter)
    return bounds;
  const double lower = species.lower_bound.kind == Bound::Kind::fixed ? species.lower_bound.value : 0;
  if (species.lower_bound.kind != Bound::Kind::none && range.least >= lower)
    bounds.lower = lower;
  if (species.upper_bound.kind == Bound::Kind::fixed && range.most <= species.upper_bound.value)
    bounds.upper = species.upper_bound.value;
  return bounds;
}

Link::Link(const Discretization &space, int s, std::shared_ptr<const Transfer> maps)
  : space(space), s(s), transfer(std::move(maps)), given(transfer->size()), last(given), before(given),
    excess(given), at_nodes(given), taken(space.n_points), at_cells(taken)
{}

Comparison Link::compare_with_last()
{
  const Comparison mine = compare(transfer->n_free(), last.data(), given.data(), yardstick(),
                                  std::midpoint(held.least, held.most), at_nodes.data());
  const Range whole = joined(space.ranks(), mine.range);
  std::array flags{1.0 * mine.has_changed, 1.0 * mine.is_drastic};
  space.ranks().max(flags);
  if (!whole.all_finite)
    space.ranks().together([&] {
      for (Index k = 0; k < transfer->n_free(); ++k)
        if (!std::isfinite(given[k]))
          refuse("The state is not finite for {} at {}.", space.model.species[s].name,
                 describe(transfer->place(k), space.grid().dim));
    });
  return {whole, flags[0] > 0, flags[1] > 0, mine.sums};
}

void Link::check_bounds() const
{
  if (transfer->is_grid())
    return;
  const ModelSpecies &species = space.model.species[s];
  const Interval &bounds = space.bounds.interval(s);
  const bool is_low = species.lower_bound.kind == Bound::Kind::fixed && given_range.least < bounds.lower;
  if (is_low || (species.upper_bound.kind == Bound::Kind::fixed && given_range.most > bounds.upper))
    refuse("Equation/{} bound of {} is {}, but the host's values reach {}.", is_low ? "Lower" : "Upper",
           species.name, is_low ? bounds.lower : bounds.upper, is_low ? given_range.least : given_range.most);
}

void Link::sample(const Buffer &values, double base, Buffer &field)
{
  add_within(transfer->n_free(), {values.data(), -base}, 0, {values.data()}, {}, at_nodes.data());
  transfer->to_grid(at_nodes.data(), field);
  add_within(space.n_points, {field.data(), base}, 0, {field.data()}, {}, field.data());
}

// If the host has mostly scaled its values, as by a decay, what only the grid knows of them must be scaled
// too. Takes that part out of the change in `at_nodes`, and returns its slope.
double Link::split_off_scaling(const Comparison &change)
{
  std::array<double, 6> sums{1.0 * transfer->n_free()};
  std::ranges::copy(change.sums, sums.begin() + 1);
  space.ranks().sum(sums);
  const auto [n, x, y, xx, xy, yy] = sums;
  const double spread = xx - x * x / n, shared = xy - x * y / n, slope = shared / spread;
  if (!(spread > 0 && std::abs(slope) <= 1 && slope * shared > least_explained * (yy - y * y / n)))
    return 0;
  add_within(transfer->n_free(), {at_nodes.data()}, -slope, {last.data()}, {}, at_nodes.data());
  return slope;
}

bool Link::is_as_before() const
{
  return can_repeat && std::equal(given.begin(), given.begin() + transfer->n_free(), before.begin());
}

const double *Link::take_again(const double *kept)
{
  is_gentle = false;
  return took_kept ? kept : taken.data();
}

const double *Link::take(std::optional<const double *> kept)
{
  can_repeat = took_kept = false;
  if (transfer->is_grid())
  {
    transfer->to_grid(given.data(), taken);
    return taken.data();
  }
  const Comparison change = compare_with_last();
  given_range = change.range;
  is_gentle = kept && !restored && !change.is_drastic;
  took_kept = is_gentle && !change.has_changed;
  if (kept && took_kept)
    return *kept;
  // Between its nodes an element of high degree overshoots, and a change may exceed the grid's value.
  const Interval bounds = bounds_kept_by(given_range, space, s);
  if (kept && is_gentle)
  {
    const double slope = split_off_scaling(change);
    transfer->to_grid(at_nodes.data(), taken);
    add_within(space.n_points, {taken.data()}, 1 + slope, {*kept}, bounds, taken.data());
    return taken.data();
  }
  sample(given, base_of(given_range), taken);
  if (kept)
    merge_drastic_change(*kept);
  add_within(space.n_points, {taken.data()}, 0, {taken.data()}, bounds, taken.data());
  return taken.data();
}

// The grid knows more of the old values than the host did. That detail belongs to them, so it goes where they
// do: wholly, once the change is twice a gentle one.
void Link::merge_drastic_change(const double *kept)
{
  const Buffer seen = last_seen();
  if (is_replaced(space, seen.data(), taken.data()))
    return;
  const Yardstick scale = yardstick();
  for (Index i = 0; i < space.n_points; ++i)
  {
    const double change = taken[i] - seen[i], gentle = Yardstick::gentle_share * scale(seen[i], change);
    if (std::abs(change) <= gentle)
      taken[i] = kept[i] + change;
    else if (std::abs(change) < 2 * gentle)
      taken[i] += (2 - std::abs(change) / gentle) * (kept[i] - seen[i]);
  }
}

std::span<const double> Link::owned(Buffer &values) const
{
  transfer->constrain(values.data());
  return {values.data(), static_cast<std::size_t>(transfer->n_owned())};
}

/// Sets `last` and `excess` from a field alone.
void Link::evaluate(const double *field, double base, const Interval &bounds)
{
  add_within(space.n_points, {field, -base}, 0, {field}, {}, at_cells.data());
  transfer->to_nodes(at_cells, last.data());
  add_with_excess(transfer->n_free(), {last.data(), base}, 0, {last.data()}, bounds, excess.data(),
                  last.data());
}

// With I for the interpolation, the result is I(end) + left (given - I(begin)). One pass of I gives that.
std::span<const double> Link::give(const double *begin, const double *end, const Range &end_range,
                                   double left)
{
  held = end_range;
  restored.reset();
  before.swap(given);
  can_repeat = true;
  if (transfer->is_grid())
    return interpolate(end);

  // A node may lie below an automatic bound, unseen by the grid. It comes back as the rest does.
  Interval bounds = space.bounds.interval(s);
  if (given_range.least < bounds.lower)
    bounds.lower += left * (given_range.least - bounds.lower);
  if (given_range.most > bounds.upper)
    bounds.upper += left * (given_range.most - bounds.upper);
  const double old_base = base_of(given_range), base = base_of(end_range);
  if (!is_gentle)
    evaluate(begin, old_base, bounds);

  add_within(space.n_points, {end, -base}, -left, {begin, -old_base}, {}, at_cells.data());
  transfer->to_nodes(at_cells, last.data());
  add_with_excess(transfer->n_free(), {last.data(), base}, left, {before.data(), -old_base}, bounds,
                  excess.data(), last.data());
  return owned(last);
}

std::span<const double> Link::give(const double *field, const Interval &bounds)
{
  held = space.range_of(field);
  evaluate(field, transfer->is_grid() ? 0 : base_of(held), bounds);
  return owned(last);
}

void Link::keep(const double *field)
{
  held = space.range_of(field);
  if (!is_gentle && !transfer->is_grid())
    evaluate(field, base_of(given_range), bounds_kept_by(given_range, space, s));
  restored.reset();
  can_repeat = false;
  last = given;
}

std::span<const double> Link::interpolate(const double *field)
{
  std::copy_n(field, space.n_points, at_cells.begin());
  transfer->to_nodes(at_cells, at_nodes.data());
  return owned(at_nodes);
}

Buffer Link::last_seen()
{
  if (restored)
    return *restored;
  Buffer seen;
  sample(last, base_of(joined(space.ranks(), range(transfer->n_free(), last.data()))), seen);
  seen.resize(space.n_points);
  return seen;
}

void Link::restore(const double *field, Buffer last_seen)
{
  held = space.range_of(field);
  restored = std::move(last_seen);
}
} // namespace relaxrd::internal
