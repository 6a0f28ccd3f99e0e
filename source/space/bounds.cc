#include <relaxrd/exceptions.h>
#include <relaxrd/internal/space/bound_kernels.h>
#include <relaxrd/internal/space/discretization.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
constexpr std::array<std::string_view, 2> bound_keys{"Lower bound", "Upper bound"};

const Bound &bound_of(const Species &species, int side)
{
  return side ? species.upper_bound : species.lower_bound;
}

/// p where the species has the value `bound`, if the other species have no say in it.
std::optional<double> potential_at(const Model &model, int s, double bound)
{
  const Function &p = model.species[s].nonlinearity;
  if (!std::isfinite(bound))
    return {};
  if (model.diffuses_alone(s))
    return std::isfinite(p(bound)) ? std::optional(p(bound)) : std::nullopt;
  if (!p.expression())
    return {};

  const auto with_others_near = [&](double other) {
    std::vector<double> arguments(model.n_slots());
    for (int k = 0; k < model.size(); ++k)
      arguments[slot::species(k)] = k == s ? bound : other * (1 + 0.13 * k);
    return (*p.expression())(arguments);
  };
  const double value = with_others_near(0.37);
  const bool is_fixed =
      std::isfinite(value) && value == with_others_near(1e-3) && value == with_others_near(29);
  return is_fixed ? std::optional(value) : std::nullopt;
}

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
} // namespace

Bounds::Bounds(const Discretization &space) : space(space), states(space.model.size()) {}

void Bounds::set(int s, Interval interval)
{
  states[s].interval = interval;
  states[s].limits = {potential_at(space.model, s, interval.lower).value_or(-infinity),
                      potential_at(space.model, s, interval.upper).value_or(infinity)};
}

void Bounds::adopt(const double *u)
{
  for (int s = 0; s < space.model.size() && space.scheme.limiter; ++s)
  {
    const Species &species = space.model.species[s];
    Interval interval;
    if (species.lower_bound.kind == Bound::Kind::automatic &&
        space.range_of(u + s * space.n_points).least >= 0)
      interval.lower = 0;
    for (const int side : {0, 1})
      if (const Bound &bound = bound_of(species, side);
          bound.kind == Bound::Kind::fixed && states[s].released_at[side] == infinity)
        (side ? interval.upper : interval.lower) = bound.value;
    set(s, interval);
  }
}

void Bounds::check(const double *u) const
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    const Range data = space.range_of(u + s * space.n_points);
    const Species &species = space.model.species[s];
    if (const int side = data.most > interval(s).upper; side == 1 || data.least < interval(s).lower)
      throw InputError(fmt::format("Equation/{} of {} is {}, but the initial values reach {}.",
                                   bound_keys[side], species.name, bound_of(species, side).value,
                                   side ? data.most : data.least));
  }
}

// What clipping adds is taken back from the cells that the step changed, so a cell at rest stays at rest.
void Bounds::keep(const double *u_old, double *u_new, std::span<Range> ranges, Repair &repair) const
{
  repair.changed = false;
  for (int s = 0; s < space.model.size(); ++s)
  {
    repair.squares[s] = 0;
    const Interval bounds = interval(s);
    if (ranges[s].least >= bounds.lower && ranges[s].most <= bounds.upper)
      continue;
    repair.changed = true;

    const double *const old = u_old + s * space.n_points;
    double *const u = u_new + s * space.n_points;
    const Volumes &volumes = space.volumes[s];
    Sums sums = volumes.sum_over_segments([&](const Cell &cell, Index i, Index n) {
      const Clipping part = clip(n, volumes.factors(0, cell[0]), bounds, old + i, u + i);
      const double across = volumes.across(cell);
      return Sums{{across * part.added, across * part.can_fall, across * part.can_rise, part.squares}};
    });
    repair.squares[s] = sums.values[3];
    space.ranks().sum(sums.values);

    const double added = sums.values[0], capacity = sums.values[added > 0 ? 1 : 2];
    if (capacity > 0 && std::abs(added) > 1e-17 * capacity)
      for_each_chunk(space.n_points, [&](Index i, Index n) {
        add_shares(n, std::clamp(-added / capacity, -1.0, 1.0), bounds, old + i, u + i);
      });
    ranges[s] = space.range_of(u);
  }
}

bool Bounds::release(int s, double t, const double *u, const double *rate, double noise)
{
  Interval bounds = interval(s);
  if (bounds.lower == -infinity && bounds.upper == infinity)
    return false;
  const Range local = sum_over_chunks(
      space.n_points, [&](Index i, Index n) { return rates_on_bounds(n, bounds, u + i, rate + i); });
  std::array push{-local.least, local.most};
  space.ranks().max(push);
  if (!(std::max(push[0], push[1]) > noise))
    return false;

  for (const int side : {0, 1})
    if (push[side] > noise)
    {
      (side ? bounds.upper : bounds.lower) = side ? infinity : -infinity;
      states[s].released_at[side] = t;
    }
  set(s, bounds);
  return true;
}

std::vector<std::string> Bounds::warnings() const
{
  std::vector<std::string> found;
  for (int s = 0; s < space.model.size(); ++s)
    for (const int side : {0, 1})
    {
      const Species &species = space.model.species[s];
      if (bound_of(species, side).kind != Bound::Kind::fixed)
        continue;
      const std::string key = fmt::format("Equation/{} of {}", bound_keys[side], species.name);
      if (!space.scheme.limiter)
        found.push_back(key + " is not enforced, since Scheme/Limiter is false.");
      else if (const double t = states[s].released_at[side]; t < infinity)
        found.push_back(
            fmt::format("{} was given up at t = {:.6g}: the reaction or a boundary takes {} past it.", key, t,
                        species.name));
    }
  return found;
}

void Bounds::exchange(Archive &archive)
{
  for (int s = 0; s < space.model.size() && space.scheme.limiter; ++s)
  {
    Interval bounds = interval(s);
    archive("lower bound", s, bounds.lower);
    archive("upper bound", s, bounds.upper);
    archive("lower bound released at", s, states[s].released_at[0]);
    archive("upper bound released at", s, states[s].released_at[1]);
    set(s, bounds);
  }
}
} // namespace relaxrd::internal
