#include <relaxrd/exceptions.h>
#include <relaxrd/internal/space/bounds/bound_kernels.h>
#include <relaxrd/internal/space/bounds/patterns.h>
#include <relaxrd/internal/space/bounds/plateau.h>
#include <relaxrd/internal/space/bounds/potential_at.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
constexpr std::array<std::string_view, 2> bound_keys{"Lower bound", "Upper bound"};

const Bound &bound_of(const ModelSpecies &species, int side)
{
  return side ? species.upper_bound : species.lower_bound;
}

/// A flow without divergence has a little on the grid, which pushes a plateau off a bound that is not 0. Up
/// to this share of its speed over the domain's length is put down to that. Such a flow would compress the
/// species by as little on its way through the domain.
constexpr double spurious_divergence = 1e-4;

/// The rim is of order 2, so such a flow may fail to balance in one of its cells by some h^2 of what crosses
/// a face, or by some h if it is known on a mesh. A flow that runs into a closed edge fails by all of it.
constexpr double rim_imbalance = 0.1;

/// What a projection or a quadrature leaves in a cell is below this share of the fastest flow through one.
constexpr double divergence_round_off = 1e-9;

/// A bound that the user has not set excuses no more than that.
bool has_inferred_bound(const Discretization &space, int s)
{
  const ModelSpecies &species = space.model.species[s];
  const Interval &bounds = space.bounds.interval(s);
  return (species.upper_bound.kind != Bound::Kind::fixed && bounds.upper < infinity) ||
         (species.lower_bound.kind != Bound::Kind::fixed && bounds.lower > -infinity && bounds.lower != 0);
}

/// The fastest relative growth or decay of a species that may be due to that.
double spurious_compression(const Discretization &space, int s)
{
  if (!space.model.species[s].is_carried())
    return 0;
  if (has_inferred_bound(space, s))
    return divergence_round_off * space.greatest_speeds[s] / space.grid().smallest_spacing();
  double longest = 0;
  for (int axis = 0; axis < space.grid().dim; ++axis)
    longest = std::max(longest, space.grid().length(axis));
  return spurious_divergence * space.greatest_speeds[s] / longest;
}

/// The values of all slots, where species s has those of `values(s)`.
template <typename Values>
std::vector<Interval> variables_with(const Discretization &space, const Values &values)
{
  const Model &model = space.model;
  std::vector<Interval> variables(model.n_slots());
  for (int axis = 0; axis < space.grid().dim; ++axis)
    variables[axis] = {space.grid().lower[axis], space.grid().upper[axis]};
  for (int s = 0; s < model.size(); ++s)
    variables[slot::species(s)] = values(s);
  std::ranges::copy(space.signs_of_fields, variables.begin() + model.field_slot(0));
  return variables;
}

/// The pattern ceiling of a species whose patterns need no allowance from the limiter.
constexpr double no_allowance = -infinity;
} // namespace

Bounds::Bounds(const Discretization &space) : space(space), states(space.model.size()) {}

template <typename... Moment>
void Bounds::find_limits(int s, Moment... moment)
{
  states[s].limits.floor = potential_at(space, s, interval(s).lower, moment...).value_or(-infinity);
  states[s].limits.ceiling = potential_at(space, s, interval(s).upper, moment...).value_or(infinity);
}

void Bounds::find_patterns()
{
  const Model &model = space.model;
  std::vector<Interval> variables = variables_with(space, [&](int s) { return interval(s); });
  if (std::ranges::equal(variables, searched,
                         [](Interval a, Interval b) { return a.lower == b.lower && a.upper == b.upper; }))
    return;
  searched = std::move(variables);
  const std::vector<std::optional<double>> ceilings = pattern_ceilings(model, searched);
  for (int s = 0; s < model.size(); ++s)
  {
    states[s].limits.is_strict = !ceilings[s];
    if (states[s].limits.pattern_ceiling != no_allowance)
      states[s].limits.pattern_ceiling =
          potential_at(space, s, ceilings[s].value_or(infinity)).value_or(infinity);
  }
}

void Bounds::adopt(double t, const double *u, std::span<const Range> ranges)
{
  const std::vector<Interval> present = variables_with(space, [&](int s) {
    return Interval{ranges[s].least, ranges[s].most};
  });
  for (int s = 0; s < space.model.size() && space.scheme.limiter; ++s)
  {
    const ModelSpecies &species = space.model.species[s];
    Interval interval;
    if (species.lower_bound.kind == Bound::Kind::automatic && ranges[s].least >= 0)
      interval.lower = 0;
    for (const int side : {0, 1})
      if (const Bound &bound = bound_of(species, side);
          bound.kind == Bound::Kind::fixed && states[s].released_at[side] == infinity)
        (side ? interval.upper : interval.lower) = bound.value;
    if (species.lower_bound.kind != Bound::Kind::fixed && species.upper_bound.kind != Bound::Kind::fixed)
    {
      const auto level = [&](int side) {
        return plateau_level(space, s, side, u + s * space.n_points, present);
      };
      if (states[s].released_at[1] == infinity)
        interval.upper = level(1);
      if (states[s].released_at[0] == infinity && species.lower_bound.kind == Bound::Kind::automatic)
        interval.lower = std::max(interval.lower, level(0));
    }
    states[s].interval = interval;
  }
  // p sees the other species within their bounds, so all of those come first.
  for (int s = 0; s < space.model.size(); ++s)
    find_limits(s, t, u);
  find_patterns();

  double spacing = 0;
  for (int axis = 0; axis < space.grid().dim; ++axis)
    spacing = std::max(spacing, space.grid().spacing(axis));
  for (int s = 0; s < space.model.size(); ++s)
    if (Limits &limits = states[s].limits;
        !limits.is_strict && has_only_long_waves(space.model, s, present, spacing))
      limits.pattern_ceiling = no_allowance;
    else if (limits.pattern_ceiling == no_allowance)
    {
      limits.pattern_ceiling = infinity;
      searched.clear();
    }
  find_patterns();
}

void Bounds::check(std::span<const Range> ranges) const
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    const Range &data = ranges[s];
    const ModelSpecies &species = space.model.species[s];
    if (const int side = data.most > interval(s).upper; side == 1 || data.least < interval(s).lower)
      throw InputError(fmt::format("Equation/{} of {} is {}, but the initial values reach {}.",
                                   bound_keys[side], species.name, bound_of(species, side).value,
                                   side ? data.most : data.least));
  }
}

double Bounds::rim_noise(int s) const
{
  return has_inferred_bound(space, s)
             ? 0
             : rim_imbalance * space.greatest_speeds[s] / space.grid().smallest_spacing();
}

const double *Bounds::without_rim_noise(int s, const double *u, const double *rate) const
{
  if (!space.region || !space.model.species[s].is_carried())
    return rate;
  calmed_rate.assign(rate, rate + space.n_points);
  const double pace = rim_noise(s);
  space.rim.for_each_entry([&](Index i) {
    const double noise = pace * std::abs(u[i]);
    calmed_rate[i] -= std::clamp(rate[i], -noise, noise);
  });
  return calmed_rate.data();
}

std::array<double, 2> Bounds::push(int s, const double *u, const double *rate) const
{
  const Interval bounds = interval(s);
  if (bounds.lower == -infinity && bounds.upper == infinity)
    return {};
  rate = without_rim_noise(s, u, rate);
  const Range rates = joined(space.ranks(), space.active().sum_over_chunks([&](Index i, Index n) {
    return rates_on_bounds(n, bounds, u + i, rate + i);
  }));
  std::array speeds{-rates.least, rates.most};
  for (const int side : {0, 1})
    if (speeds[side] > 0)
      speeds[side] -= spurious_compression(space, s) * std::abs(side ? bounds.upper : bounds.lower);
  return speeds;
}

bool Bounds::release(int s, double t, const double *u, const double *rate, double noise)
{
  const std::array speeds = push(s, u, rate);
  if (!(std::max(speeds[0], speeds[1]) > noise))
    return false;

  State &state = states[s];
  for (const int side : {0, 1})
    if (speeds[side] > noise)
    {
      // A plateau above 0 falls back on the bound that it would otherwise have had.
      const bool keeps_sign = side == 0 && state.interval.lower > 0 &&
                              space.model.species[s].lower_bound.kind == Bound::Kind::automatic;
      const double none = side ? infinity : keeps_sign ? 0 : -infinity;
      (side ? state.interval.upper : state.interval.lower) = none;
      (side ? state.limits.ceiling : state.limits.floor) =
          keeps_sign ? potential_at(space, s, 0).value_or(-infinity) : none;
      state.released_at[side] = t;
    }
  find_patterns();
  return true;
}

std::vector<std::string> Bounds::warnings() const
{
  std::vector<std::string> found;
  for (int s = 0; s < space.model.size(); ++s)
    for (const int side : {0, 1})
    {
      const ModelSpecies &species = space.model.species[s];
      if (bound_of(species, side).kind != Bound::Kind::fixed)
        continue;
      const std::string key = fmt::format("Equation/{} of {}", bound_keys[side], species.name);
      if (!space.scheme.limiter)
        found.push_back(key + " is not enforced, since Scheme/Limiter is false.");
      else if (const double t = states[s].released_at[side]; t < infinity)
        found.push_back(
            fmt::format("{} was given up at t = {:.6g}: the reaction{} or a boundary takes {} past it.", key,
                        t, species.is_carried() ? ", the flow" : "", species.name));
    }
  return found;
}

void Bounds::exchange(Archive &archive)
{
  for (int s = 0; s < space.model.size() && space.scheme.limiter; ++s)
  {
    Interval &bounds = states[s].interval;
    archive("lower bound", s, bounds.lower);
    archive("upper bound", s, bounds.upper);
    archive("pattern ceiling", s, states[s].limits.pattern_ceiling);
    archive("lower bound released at", s, states[s].released_at[0]);
    archive("upper bound released at", s, states[s].released_at[1]);
  }
  if (!space.scheme.limiter || !archive.is_loading())
    return;
  for (int s = 0; s < space.model.size(); ++s)
    find_limits(s);
  find_patterns();
}
} // namespace relaxrd::internal
