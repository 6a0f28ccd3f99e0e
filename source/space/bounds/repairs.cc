#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/space/bounds/bound_kernels.h>
#include <relaxrd/internal/space/bounds/repairs.h>

namespace relaxrd::internal
{
namespace
{
enum Trial
{
  inside,
  on_bound,
  n_trials
};

/// What is left of a species is nothing if it is below this share of the accuracy, which no estimate notices.
constexpr double last_drop = 0.1;

/// The sums of a Clipping, in a form that can be added up and sent.
struct Sums
{
  std::array<double, 4> values{};

  Sums &operator+=(const Sums &other)
  {
    std::transform(values.begin(), values.end(), other.values.begin(), values.begin(), std::plus());
    return *this;
  }
};

/// Cells whose weights are made at once, on the stack.
constexpr Index weights_at_once = 256;

/// Clips a part of a row, from entry `first` of a field on. The sums weigh each cell by its `factors` and by
/// its share of the greatest capacity, so that they keep the units of the values.
Sums clip_row(const Capacity &capacity, const double *factors, Index first, Index n, Interval bounds,
              const double *old, double *u)
{
  const auto clip_part = [&](Index i, Index count, const double *weights) {
    const Clipping part = clip(count, weights, bounds, old + i, u + i);
    return Sums{{part.added, part.can_fall, part.can_rise, part.squares}};
  };
  if (capacity.is_uniform())
    return clip_part(first, n, factors);

  Sums sums;
  std::array<double, weights_at_once> weights{};
  const double unit = 1 / capacity.range().most;
  for (Index start = 0; start < n; start += weights_at_once)
  {
    const Index count = std::min(weights_at_once, n - start);
    for (Index k = 0; k < count; ++k)
      weights[k] = factors[start + k] * capacity[first + start + k] * unit;
    sums += clip_part(first + start, count, weights.data());
  }
  return sums;
}

bool is_within(const Range &range, Interval bounds)
{
  return range.least >= bounds.lower && range.most <= bounds.upper;
}
} // namespace

Repairs::Repairs(Discretization &space, Levels &levels, FreeRate free_rate)
  : space(space), levels(levels), free_rate(std::move(free_rate)), list(space, n_trials),
    squares(space.model.size()), drains(squares.size()), highest(squares)
{
  for (int s = 0; s < space.model.size(); ++s)
    if (const Expression *p = space.model.species[s].nonlinearity.expression())
      drains[s] = !space.model.is_enclosed(s, space.grid().dim) &&
                  std::ranges::any_of(singular_values(*p, slot::species(s)),
                                      [](const Expression &value) { return value.constant() == 0.0; });
}

void Repairs::prepare(double t, std::span<const Range> ranges, Accuracy accuracy)
{
  levels.prepare(t, ranges, accuracy);
  std::ranges::transform(ranges, highest.begin(), &Range::most);
}

// Fast diffusion, as for p = sqrt(u), ends in finite time, and its slope outruns any step before that.
bool Repairs::has_drained(int s, const Step &step, const Range &range) const
{
  return drains[s] && range.least >= 0 && range.most > 0 &&
         range.most < std::min(highest[s], last_drop * step.accuracy[s]);
}

// The reactions that stop at the bound are the difference between a value inside and one on it. No more is
// given back than they can have taken in the step.
bool Repairs::undo_reaction(int s, const Step &step)
{
  const FlushDenormals guard;
  const Interval bounds = space.bounds.interval(s);
  const double *const old = step.u + s * space.n_points, *const u = step.u_new + s * space.n_points;
  const auto select = [&](Index first, Index n, int *offsets) {
    return select_outside(n, bounds, u + first, offsets);
  };
  bool has_moved = false;
  list.cover(space.active(), select, [&] {
    list.load(step.time(0), step.u);
    for (Index k = 0; k < list.size(); ++k)
      list.values(s)[k] = bounds.clamp(u[list.cell(k)]);
    list.evaluate(on_bound);
    for (Index k = 0; k < list.size(); ++k)
    {
      const double bound = list.values(s)[k], excess = u[list.cell(k)] - bound;
      const double depth = std::max(std::abs(old[list.cell(k)] - bound), std::abs(excess));
      list.values(s)[k] = bounds.clamp(bound - std::copysign(depth, excess));
    }
    list.evaluate(inside);

    for (Index k = 0; k < list.size(); ++k)
    {
      const double bound = bounds.clamp(u[list.cell(k)]);
      const double time = (u[list.cell(k)] - bound) / (list.rates(inside, s)[k] - list.rates(on_bound, s)[k]);
      if (time > 0 && time < infinity)
      {
        list.make({on_bound, inside, std::min(time, step.dt), s, bound}, k, levels.on_bounds(), step.u_new,
                  squares);
        has_moved = true;
      }
    }
  });
  return has_moved;
}

void Repairs::redistribute(int s, const Step &step, Repair &repair) const
{
  const Interval bounds = space.bounds.interval(s);
  const double *const old = step.u + s * space.n_points;
  double *const u = step.u_new + s * space.n_points;
  const Volumes &volumes = space.volumes[s];
  // What a flow fails to balance on the rim is an error in space, which no shorter step mends.
  double excused = 0;
  if (space.region && space.model.species[s].is_carried())
    space.rim.for_each_entry([&](Index i) {
      const double excess = std::abs(u[i] - bounds.clamp(u[i]));
      const double rest = std::max(excess - step.dt * space.bounds.rim_noise(s) * std::abs(old[i]), 0.0);
      excused += excess * excess - rest * rest;
    });
  Sums sums =
      volumes.sum_over_segments(space.active(), [&](Index i, Index n, const double *factors, double across) {
        const auto [added, can_fall, can_rise, squared] =
            clip_row(space.capacities[s], factors, i, n, bounds, old, u).values;
        return Sums{{across * added, across * can_fall, across * can_rise, squared}};
      });
  repair.squares += std::max(sums.values[3] - excused, 0.0);
  space.ranks().sum(sums.values);

  const double added = sums.values[0], room = sums.values[added > 0 ? 1 : 2];
  if (room > 0 && std::abs(added) > epsilon / 2 * room)
    space.active().for_each_chunk([&](Index i, Index n) {
      add_shares(n, std::clamp(-added / room, -1.0, 1.0), bounds, old + i, u + i);
    });
  // What an open wall let out too much of belongs to no total.
  if (space.model.is_enclosed(s, space.grid().dim))
    repair.imbalance = std::max(std::abs(added) - room, 0.0) / space.partition.inside().size();
}

bool Repairs::enforce(const Step &step, std::span<Range> ranges, std::span<Repair> repairs)
{
  std::fill(squares.begin(), squares.end(), 0.0);
  const auto is_outside = [&](int s) { return !is_within(ranges[s], space.bounds.interval(s)); };
  const auto measure = [&](int s) { ranges[s] = space.range_of(step.u_new + s * space.n_points); };
  const bool has_levels = levels.is_active();
  if (has_levels)
    levels.capture(step, squares);

  // A debt may be passed down a chain of singular sinks, by one species in each sweep at worst.
  bool has_changed = has_levels;
  for (int sweeps = has_levels ? space.model.size() : 1; sweeps > 0; --sweeps)
  {
    bool has_moved = false;
    for (int s = 0; s < space.model.size(); ++s)
      if ((is_outside(s) || levels.on_bounds()[s]) &&
          space.model.species[s].reaction.depends_on(slot::species(s)))
      {
        has_moved |= undo_reaction(s, step);
        has_changed = true;
      }
    if (!has_moved)
      break;
  }

  const bool has_reacted = has_changed;
  for (int s = 0; s < space.model.size(); ++s)
  {
    repairs[s].squares += squares[s];
    const bool was_outside = is_outside(s);
    if (has_reacted)
      measure(s);
    if (is_outside(s))
    {
      redistribute(s, step, repairs[s]);
      measure(s);
    }
    if (has_drained(s, step, ranges[s]))
    {
      std::fill_n(step.u_new + s * space.n_points, space.n_points, 0.0);
      ranges[s] = {0, 0};
    }
    has_changed = has_changed || was_outside;
  }
  return has_changed;
}

void Repairs::confine(const Step &step)
{
  for (int s = 0; s < space.model.size(); ++s)
    if (Repair ignored; !is_within(space.range_of(step.u_new + s * space.n_points), space.bounds.interval(s)))
      redistribute(s, step, ignored);
}

bool Repairs::release(double t, const double *u, const double *rate, Accuracy noise)
{
  // Levels that hold each other in a cycle can leave a push that the equations do not have.
  for (int s = 0; s < space.model.size() && levels.is_active(); ++s)
    if (std::ranges::max(space.bounds.push(s, u + s * space.n_points, rate + s * space.n_points)) > noise[s])
    {
      rate = free_rate(t, u);
      break;
    }
  bool any = false;
  for (int s = 0; s < space.model.size(); ++s)
    any |= space.bounds.release(s, t, u + s * space.n_points, rate + s * space.n_points, noise[s]);
  return any;
}
} // namespace relaxrd::internal
