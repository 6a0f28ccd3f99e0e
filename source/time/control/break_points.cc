#include <relaxrd/exceptions.h>
#include <relaxrd/internal/time/control/break_points.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
/// One look covers this many steps, which may grow by `room_to_grow`. So a smooth forcing costs next to
/// nothing.
constexpr double steps_ahead = 64, room_to_grow = 4;

/// Steps that follow a source closely are within a few times of what its seeds allow, which leaves less room.
constexpr double room_for_seeds = 2;

/// A leg of fewer margins is short, and so many short ones in a row are round-off flipping a switch.
constexpr double short_leg = 100;
constexpr int most_short_legs = 1000;

/// Times this close to t count as t: a formula and a parameter that mean one time differ by a few roundings.
/// Next to t = 0, where there are none, a vanishing share of the way is taken.
double margin(double t, double way)
{
  constexpr double roundings = 8, vanishing = 1e-40;
  return std::max(roundings * epsilon * std::abs(t), vanishing * way);
}
} // namespace

double BreakPoints::Leg::outset(double t) const
{
  return t >= end && ends_in_switch ? t + margin(t, end - begin) : window.clamp(t);
}

BreakPoints::BreakPoints(Forcing *forcing, std::vector<double> times)
  : forcing(forcing), given(std::move(times))
{
  std::sort(given.begin(), given.end());
}

std::optional<double> BreakPoints::first_switch(Interval span) const
{
  const auto next = std::upper_bound(given.begin(), given.end(), span.lower);
  const bool is_given = next != given.end() && *next <= span.upper;
  const std::optional<double> found =
      forcing ? forcing->first_switch({span.lower, is_given ? *next : span.upper}) : std::nullopt;
  return found || !is_given ? found : *next;
}

const BreakPoints::Leg &BreakPoints::leg(double t, double target)
{
  if (t < current.end && target == current.target)
    return current;

  const double before = margin(t, target - t), after = margin(target, target - t);
  current = {t, target, target, {first_switch({t - before, t + before}) ? t + before : t, target}};
  if (const std::optional<double> next = first_switch({t + before, target + after}))
  {
    current.ends_in_switch = true;
    current.end = *next < target - after ? *next : target;
    current.window.upper = std::min(*next, target) - margin(*next, target - t);
  }
  current.window.upper = std::max(current.window.upper, current.window.lower);
  for_events = for_seeds = {};
  shortest_refused = infinity;
  if (forcing)
    forcing->begin_leg(current.window);

  short_legs = current.end < std::min(t + short_leg * before, target) ? short_legs + 1 : 0;
  if (short_legs > most_short_legs)
    throw RunError(fmt::format("At t = {:.8g} a condition on t flips with each rounding of t. Look for a "
                               "comparison of two formulas that are equal.",
                               t));
  return current;
}

Interval BreakPoints::window_until(double time) const
{
  const bool is_open = time > current.end && !current.ends_in_switch && !first_switch({current.end, time});
  return {current.window.lower, is_open ? time : current.window.upper};
}

template <typename Plain, typename Test>
bool BreakPoints::passes(double t, double dt, double room, Clearance &clear, const Plain &holds_plainly,
                         const Test &holds)
{
  if (!forcing || (t + dt <= clear.until && dt <= clear.step))
    return true;
  const auto times_until = [&](double end) {
    return Interval{current.window.clamp(t), current.window.clamp(end)};
  };
  if (holds_plainly(times_until(t + steps_ahead * dt), room * dt))
  {
    clear = {t + steps_ahead * dt, room * dt};
    return true;
  }
  if (dt <= short_leg * margin(t, current.end - t) || holds(times_until(t + dt)))
    return true;
  shortest_refused = std::min(shortest_refused, dt);
  return false;
}

bool BreakPoints::resolves(double t, double dt, std::span<const Range> values, Accuracy accuracy)
{
  return passes(
      t, dt, room_to_grow, for_events,
      [&](Interval times, double longest) { return forcing->is_plainly_resolved(times, longest, accuracy); },
      [&](Interval times) { return forcing->is_resolved(times, values, accuracy); });
}

bool BreakPoints::follows_seeds(double t, double dt, const Quadrature &quadrature)
{
  return passes(
      t, dt, room_for_seeds, for_seeds,
      [&](Interval times, double longest) {
        return forcing->plainly_follows_seeds(times, longest, current.window, quadrature);
      },
      [&](Interval times) { return forcing->follows_seeds(times, current.window, quadrature); });
}

bool BreakPoints::is_idle(Interval times, std::span<const Range> values, Accuracy accuracy) const
{
  const auto next = std::lower_bound(given.begin(), given.end(), times.lower);
  return (next == given.end() || *next >= times.upper) &&
         (!forcing || forcing->is_idle(times, values, accuracy));
}

void BreakPoints::exchange(Archive &archive)
{
  archive("begin of the leg", current.begin);
  archive("end of the leg", current.end);
  archive("target of the leg", current.target);
  archive("first time of the leg", current.window.lower);
  archive("last time of the leg", current.window.upper);
  archive("leg ends in a switch", current.ends_in_switch);
  archive("shortest step that the forcing refused", shortest_refused);
  archive("forcing is clear until", for_events.until);
  archive("forcing is clear for steps of", for_events.step);
  archive("seeds are clear until", for_seeds.until);
  archive("seeds are clear for steps of", for_seeds.step);
  if (forcing)
    forcing->exchange(archive);
}
} // namespace relaxrd::internal
