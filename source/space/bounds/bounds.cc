#include <relaxrd/exceptions.h>
#include <relaxrd/internal/space/bounds/bound_kernels.h>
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

std::array<double, 2> Bounds::push(int s, const double *u, const double *rate) const
{
  const Interval bounds = interval(s);
  if (bounds.lower == -infinity && bounds.upper == infinity)
    return {};
  const Range local = sum_over_chunks(
      space.n_points, [&](Index i, Index n) { return rates_on_bounds(n, bounds, u + i, rate + i); });
  std::array speeds{-local.least, local.most};
  space.ranks().max(speeds);
  return speeds;
}

bool Bounds::release(int s, double t, const double *u, const double *rate, double noise)
{
  const std::array speeds = push(s, u, rate);
  if (!(std::max(speeds[0], speeds[1]) > noise))
    return false;

  Interval bounds = interval(s);
  for (const int side : {0, 1})
    if (speeds[side] > noise)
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
