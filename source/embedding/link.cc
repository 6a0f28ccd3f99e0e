#include <relaxrd/internal/embedding/face_tree.h>
#include <relaxrd/internal/embedding/link.h>
#include <relaxrd/internal/embedding/mass_fixer.h>
#include <relaxrd/internal/space/replacement.h>
#include <relaxrd/internal/space/walls/polynomials.h>
#include <relaxrd/internal/text/refuse.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// A change counts as a scaling and a shift if those explain this share of its variance.
constexpr double least_explained = 0.9;
/// A source comes to look like the values that it has made. So a growth counts only with this share.
constexpr double wholly_explained = 1 - 1e-9;
/// Values whose base is below this share of their span are scaled about 0, so that a 0 stays one.
constexpr double least_background = 0.01;
/// A mesh that is the grid gets its values as they are, unless the volumes at a wall would change the mass of
/// a change by this share. No smooth one comes near it.
constexpr double harmless_on_grid = 5e-3;
/// A change only adds if it falls by less than this share of its rise, as round a node of a quadratic
/// element.
constexpr double most_dip = 0.25;
/// The host's quadrature resolves a capacity if it gives its integral to this share.
constexpr double capacity_miss = 0.01;

Yardstick yardstick_of(const Range &held)
{
  return {held.width(), held.least >= 0 ? 0 : -infinity};
}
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
  : space(&space), s(s), transfer(std::move(maps)), given(transfer->size()), before(given), now{given, given},
    earlier(now), at_nodes(given), taken(space.n_points), at_cells(taken), origin(taken), wanted(taken)
{}

void Link::attach(const Discretization &other)
{
  space = &other;
  size_ratio.reset();
}

bool Link::only_copies() const
{
  return transfer->is_grid() && space->grid().geometry == Geometry::cartesian &&
         std::ranges::all_of(space->closures[s],
                             [](const Closure &closure) { return closure.corrections.empty(); });
}

void Link::read_through(const std::optional<PlaceFunction> &medium)
{
  if (!transfer->is_grid())
    rough.emplace(*space, s, medium, transfer->free_places(), transfer->anchors());
}

void Link::weigh_with(const Sampled &capacity)
{
  weighted.reset();
  size_ratio.reset();
  if (!capacity || transfer->is_grid())
    return;
  const Averaging &made = weighted.emplace(*space, transfer->quadrature(), transfer->size(), capacity, s);
  const double on_mesh = space->ranks().sum(made.integral(Buffer(transfer->size(), 1).data())),
               on_grid = MassFixer(*space, s, true).amount([](Index) { return 1; });
  if (!(std::abs(on_mesh - on_grid) < capacity_miss * on_grid))
    weighted.reset();
}

Range Link::range_of(const Buffer &values) const
{
  return joined(space->ranks(), range(transfer->n_free(), values.data()));
}

Range Link::incoming_range() const
{
  return range_of(given);
}

void Link::undo_rounding()
{
  for (Index k = 0; k < transfer->n_free(); ++k)
    given[k] = given[k] == static_cast<float>(now.last[k]) ? now.last[k] : given[k];
}

Comparison Link::compare_with(const Buffer &last, const Range &held)
{
  const Comparison mine = compare(transfer->n_free(), last.data(), given.data(), yardstick_of(held),
                                  std::midpoint(held.least, held.most), at_nodes.data());
  const Range whole = joined(space->ranks(), mine.range);
  std::array flags{1.0 * mine.has_changed, 1.0 * mine.is_drastic};
  space->ranks().max(flags);
  if (!whole.all_finite)
    space->ranks().together([&] {
      for (Index k = 0; k < transfer->n_free(); ++k)
        if (!std::isfinite(given[k]))
          refuse("The state is not finite for {} at {}.", space->model.species[s].name,
                 describe(transfer->place(k), space->grid().dim));
    });
  return {whole, flags[0] > 0, flags[1] > 0, mine.sums};
}

void Link::check_bounds() const
{
  if (transfer->is_grid())
    return;
  const ModelSpecies &species = space->model.species[s];
  const Interval &bounds = space->bounds.interval(s);
  const bool is_low = species.lower_bound.kind == Bound::Kind::fixed && given_range.least < bounds.lower;
  if (is_low || (species.upper_bound.kind == Bound::Kind::fixed && given_range.most > bounds.upper))
    refuse("{} bound of {} is {}, but the host's values reach {}.", is_low ? "Lower" : "Upper", species.name,
           is_low ? bounds.lower : bounds.upper, is_low ? given_range.least : given_range.most);
}

// At a Dirichlet wall the scheme conserves nothing, and so has no corrected volumes. The midpoint rule alone
// would cost a smooth field its order.
double Link::integral_of(const double *field) const
{
  constexpr Index corrected_cells = 4;
  const Grid &grid = space->grid();
  const Volumes &volumes = space->volumes[s];
  double at_walls = 0;
  for (int face = 0; face < 2 * grid.dim && !space->model.species[s].is_carried() && !transfer->is_grid();
       ++face)
    if (const Closure &closure = space->closures[s][face];
        closure.kind == Closure::Kind::value && closure.corrections.empty())
    {
      const Index n = grid.cells[face / 2];
      const std::vector<double> corrections = volume_corrections(std::min(corrected_cells, n / 2), false);
      for (Index j = 0; j < std::ssize(corrections); ++j)
      {
        const Index layer = face % 2 ? n - 1 - j : j;
        space->partition.stored().for_each_cell(
            grid.box().with(face / 2, layer, layer + 1), [&](const Cell &cell, Index i) {
              at_walls += corrections[j] * volumes.relative(cell) * (weighted ? space->capacities[s][i] : 1) *
                          field[i];
            });
      }
    }
  return volumes.unit() * space->ranks().sum(at_walls) +
         MassFixer(*space, s, weighted.has_value()).amount([&](Index i) { return field[i]; });
}

/// Of the host's function, once all its nodes are set. A curved mesh and its grid differ a little in size, so
/// it is the function's mean that counts.
double Link::integral_at_nodes(const Buffer &values)
{
  if (!size_ratio)
    size_ratio = integral_of(Buffer(space->n_points, 1).data()) /
                 space->ranks().sum(averaging().integral(Buffer(transfer->size(), 1).data()));
  return *size_ratio * space->ranks().sum(averaging().integral(values.data()));
}

/// Returns what the field lacks of the integral of the values, which may be `at_nodes` themselves.
double Link::convert(const Buffer &values, const Range &range, Buffer &field)
{
  const double base = base_of(range);
  add_within(transfer->n_free(), {values.data(), -base}, 0, {values.data()}, {}, at_nodes.data());
  transfer->to_centres(at_nodes.data(), field);
  averaging().apply(at_nodes.data(), field);
  // A linear element lies between its values.
  if (transfer->quadrature().degree == 1 && averaging().is_needed())
    add_within(space->n_points, {field.data()}, 0, {field.data()}, {range.least - base, range.most - base},
               field.data());
  const double shortfall = integral_at_nodes(at_nodes) - integral_of(field.data());
  add_within(space->n_points, {field.data(), base}, 0, {field.data()}, {}, field.data());
  return shortfall;
}

// If the host has mostly scaled its values, as by a decay, what only the grid knows of them must be scaled
// too.
std::optional<Link::Scaling> Link::find_scaling(const Comparison &change) const
{
  std::array<double, 6> sums{1.0 * transfer->n_free()};
  std::ranges::copy(change.sums, sums.begin() + 1);
  space->ranks().sum(sums);
  const auto [n, x, y, xx, xy, yy] = sums;
  const double spread = xx - x * x / n, shared = xy - x * y / n, slope = shared / spread;
  if (!(spread > 0 && slope > -1 &&
        slope * shared > (slope > 0 ? wholly_explained : least_explained) * (yy - y * y / n)))
    return {};
  const bool has_background = std::abs(base_of(now.held)) > least_background * now.held.width();
  return Scaling{1 + slope, has_background
                                ? (y - slope * x) / n - slope * std::midpoint(now.held.least, now.held.most)
                                : 0};
}

bool Link::is_as_before(bool is_any_change) const
{
  const auto distance_to = [&](const Buffer &values) {
    return space->ranks().max(
        largest_magnitude(transfer->n_free(), {{1, given.data()}, {-1, values.data()}}));
  };
  const double to_last = distance_to(now.last);
  return (is_any_change && to_last > 0) || distance_to(before) <= to_last;
}

const double *Link::take(std::optional<const double *> kept, bool goes_back)
{
  if (only_copies())
    return take_alone();
  Comparison change = compare_with(now.last, now.held);
  given_range = change.range;
  const bool is_known = kept && !now.restored;
  is_gentle = is_known && !change.is_drastic;
  if (kept && is_gentle && !change.has_changed)
    return *kept;

  const Index n = space->n_points;
  const Buffer *last = &now.last;
  Range held = now.held;
  if (kept)
    std::copy_n(*kept, n, origin.begin());
  if (const std::optional<Scaling> scaling = is_known ? find_scaling(change) : std::nullopt)
  {
    const auto [factor, shift] = *scaling;
    scaled.resize(now.last.size());
    for (const auto &[from, to, count] :
         {std::tuple(&now.last, &scaled, transfer->n_free()), {&origin, &origin, n}})
      std::transform(from->begin(), from->begin() + count, to->begin(),
                     [a = factor, b = shift](double value) { return a * value + b; });
    last = &scaled;
    held = {factor * held.least + shift, factor * held.most + shift};
    change = compare_with(scaled, held);
  }

  double shortfall = 0;
  if (is_known && !change.is_drastic)
  {
    shortfall = convert(at_nodes, range_of(at_nodes), wanted);
    add_within(n, {wanted.data()}, 1, {origin.data()}, {}, wanted.data());
    std::copy_n(wanted.begin(), n, taken.begin());
  }
  else
  {
    const bool adds_to_nodes = is_known && is_addition(at_nodes, transfer->n_free());
    shortfall = convert(given, given_range, wanted);
    std::copy_n(wanted.begin(), n, taken.begin());
    Seen seen = kept ? seen_of(*last) : Seen();
    if (kept && !seen.shortfall)
    {
      at_nodes = given;
      transfer->to_centres(at_nodes.data(), at_cells);
      combine(n, {{1, seen.field.data()}, {-1, at_cells.data()}, {1, taken.data()}}, seen.field.data());
    }
    if (kept)
      combine(n, {{1, taken.data()}, {-1, seen.field.data()}}, at_cells.data());
    if (kept && ((!goes_back && (is_known ? adds_to_nodes : is_addition(at_cells, n))) ||
                 !is_replaced(*space, seen.field.data(), taken.data())))
    {
      merge_drastic_change(seen.field, yardstick_of(held));
      shortfall -= seen.shortfall.value_or(shortfall);
    }
    else
      std::fill_n(origin.begin(), n, base_of(given_range));
  }
  // Between its nodes an element of high degree overshoots, and a change may exceed the grid's value.
  settle(shortfall, bounds_kept_by(given_range, *space, s));
  return taken.data();
}

bool Link::is_addition(const Buffer &changes, Index n) const
{
  const Range span = joined(space->ranks(), range(n, changes.data()));
  const double lead_of_same =
      space->ranks().sum(2.0 * std::count(changes.begin(), changes.begin() + n, 0.0) - n);
  return given_range.width() > 0 && (lead_of_same > 0 || -span.least < most_dip * span.most);
}

// The grid knows more of the old values than the host did. That detail belongs to them, so it goes where they
// do: wholly, once the change in `at_cells` is twice a gentle one. Its mass stays.
void Link::merge_drastic_change(const Buffer &seen, const Yardstick &scale)
{
  const Index n = space->n_points;
  for (Index i = 0; i < n; ++i)
  {
    const double change = at_cells[i], gentle = Yardstick::gentle_share * scale(seen[i], change);
    wanted[i] = origin[i] + change;
    if (std::abs(change) <= gentle)
      taken[i] = wanted[i];
    else if (std::abs(change) < 2 * gentle)
      taken[i] += (2 - std::abs(change) / gentle) * (origin[i] - seen[i]);
  }
}

// Cuts `taken` off at the bounds, and then gives it the amount that is wanted. That goes to the cells that
// have changed: to those between the extremes if they have room, so that a plateau stays level.
void Link::settle(double shortfall, const Interval &bounds)
{
  const Index n = space->n_points;
  add_within(n, {taken.data()}, 0, {taken.data()}, bounds, taken.data());
  const MassFixer fixer(*space, s, !space->capacities.empty());
  const auto change = [&](Index i) { return std::abs(taken[i] - origin[i]); };
  const double like_shortfall = MassFixer(*space, s, weighted.has_value()).amount(change);
  if (!(like_shortfall > 0))
    return;
  const double whole_change = fixer.amount(change);
  double missing = shortfall * (whole_change / like_shortfall) +
                   fixer.amount([&](Index i) { return wanted[i] - taken[i]; });
  if (std::abs(missing) <= (transfer->is_grid() ? harmless_on_grid : MassFixer::dust) * whole_change)
    return;

  Range span = joined(space->ranks(), range(n, taken.data()));
  span += given_range;
  missing = fixer.add(
      missing,
      [&](Index i) {
        return std::min({change(i), taken[i] - span.least, span.most - taken[i]});
      },
      taken.data());
  if (const double base = base_of(span); missing != 0)
    fixer.add(
        missing, [&](Index i) { return std::min(change(i), std::abs(taken[i] - base)); }, taken.data());
  add_within(n, {taken.data()}, 0, {taken.data()}, bounds, taken.data());
}

std::span<const double> Link::owned(Buffer &values) const
{
  transfer->constrain(values.data());
  return {values.data(), static_cast<std::size_t>(transfer->n_owned())};
}

/// From `at_cells` to `last`. Both are the excess over a base.
void Link::interpolate(double base)
{
  transfer->to_nodes(at_cells, now.last.data());
  if (rough)
    rough->apply(at_cells.data(), base, now.last.data());
}

/// Sets `last` and `excess` from a field alone.
void Link::evaluate(const double *field, double base, const Interval &bounds)
{
  add_within(space->n_points, {field, -base}, 0, {field}, {}, at_cells.data());
  interpolate(base);
  add_with_excess(transfer->n_free(), {now.last.data(), base}, 0, {now.last.data()}, bounds,
                  now.excess.data(), now.last.data());
}

// With I for the interpolation, the result is I(end) + left (given - I(begin)). One pass of I gives that.
std::span<const double> Link::give(const double *begin, const double *end, const Range &end_range,
                                   double left, double t)
{
  swap_memories();
  now.held = end_range;
  now.restored.reset();
  before.swap(given);
  if (transfer->is_grid())
  {
    std::copy_n(end, space->n_points, at_cells.begin());
    transfer->to_nodes(at_cells, now.last.data());
    return owned(now.last);
  }

  // A node may lie below an automatic bound, unseen by the grid. It comes back as the rest does.
  Interval bounds = space->bounds.interval(s);
  if (given_range.least < bounds.lower)
    bounds.lower += left * (given_range.least - bounds.lower);
  if (given_range.most > bounds.upper)
    bounds.upper += left * (given_range.most - bounds.upper);
  const double old_base = base_of(given_range), base = base_of(end_range);
  if (is_gentle)
    now.excess = earlier.excess;
  else
    evaluate(begin, old_base, bounds);

  add_within(space->n_points, {end, -base}, -left, {begin, -old_base}, {}, at_cells.data());
  interpolate(base - left * old_base);
  add_with_excess(transfer->n_free(), {now.last.data(), base}, left, {before.data(), -old_base}, bounds,
                  now.excess.data(), now.last.data());
  if (rough)
    rough->set_walls(t, now.last.data());
  return owned(now.last);
}

std::span<const double> Link::give(const double *field, const Interval &bounds)
{
  now.held = space->range_of(field);
  evaluate(field, transfer->is_grid() ? 0 : base_of(now.held), transfer->is_grid() ? Interval() : bounds);
  return owned(now.last);
}

void Link::keep(const double *field)
{
  now.held = space->range_of(field);
  if (!is_gentle && !transfer->is_grid())
    evaluate(field, base_of(given_range), bounds_kept_by(given_range, *space, s));
  now.restored.reset();
  now.last = given;
}

const double *Link::take_alone()
{
  if (transfer->is_grid())
    transfer->to_centres(given.data(), taken);
  else
  {
    given_range = compare_with(now.last, now.held).range;
    convert(given, given_range, taken);
    add_within(space->n_points, {taken.data()}, 0, {taken.data()}, bounds_kept_by(given_range, *space, s),
               taken.data());
  }
  return taken.data();
}

Seen Link::seen_of(const Buffer &last)
{
  if (now.restored)
    return *now.restored;
  Seen seen;
  seen.shortfall = convert(last, range_of(last), seen.field);
  seen.field.resize(space->n_points);
  return seen;
}

void Link::restore(const double *field, Seen last_seen)
{
  now.held = space->range_of(field);
  if (transfer->is_grid())
    give(field, {});
  else
    now.restored = std::move(last_seen);
}
} // namespace relaxrd::internal
