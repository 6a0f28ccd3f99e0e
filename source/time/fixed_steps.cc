// How the Stepper takes a step that the user has fixed.
#include <relaxrd/internal/time/stepper.h>

namespace relaxrd::internal
{
namespace
{
/// The last step may be longer by this share, so that round-off in t leaves no sliver.
constexpr double stretch = 1e-6;

/// The least radius is that of an endless grid, which a real one misses by up to this factor.
constexpr double radius_slack = 1.02;

/// A step is suspect if it is past the estimated stable limit. These errors, relative to the solution, show
/// that a suspect or any other step has gone astray.
constexpr double lost_if_suspect = 0.5, lost = 1e3;

/// The limiter can hold an instability at a finite amplitude; rough data, in contrast, soon smooth out. So
/// this error in this many suspect steps in a row is one.
constexpr double lasting_error = 1e-4;
constexpr int most_suspect_steps = 30;

/// Each retry allows for this many times the radius, and the speed. Steps that are too long for the speed
/// need the implicit method, so that grows more slowly.
constexpr double radius_growth = 4, speed_growth = 1.5;
constexpr int most_retries = 8;

/// An error above this share of the solution, or of its variation, deserves a warning.
constexpr double inaccurate = 1e-2;

/// An error below this share of the solution is round-off, however little the solution varies.
constexpr double round_off = 1e-12;
} // namespace

void Stepper::take_fixed_step(const Leg &leg)
{
  const double fixed = std::min(*options.step, options.longest_step.value_or(infinity));
  const double dt = remaining(leg) <= fixed * (1 + stretch) ? remaining(leg) : fixed;
  Stiffness &radii = limits.stiffness;
  const Stiffness measured = radii;

  for (int f = 0; f < shape.controlled_fields; ++f)
    scratch[f] = inaccurate * norm.scale(f);
  if (!break_points.resolves(t, dt, norm.history(), scratch))
    worst_relative_error = std::max(worst_relative_error, 1.0);

  for (int retry = 0;; ++retry)
  {
    selector.choose_for(dt, radii);
    const Method &method = selector.method();
    if (dt > radius_slack * method.longest_stable_step({radii.least}))
      fail({}, dt, leg);

    const Outcome outcome = attempt(dt, leg);
    double relative_error = 0;
    for (int f = 0; f < shape.controlled_fields && outcome.kind == Outcome::Kind::completed; ++f)
      if (const double size = std::max(norm.size(f), new_ranges[f].magnitude()); norm.peak(f) > 0)
        relative_error = std::max(relative_error, norm.last_error(f) / size);

    const bool is_suspect = dt > method.longest_stable_step(radii);
    if (outcome.kind == Outcome::Kind::completed && relative_error <= (is_suspect ? lost_if_suspect : lost))
    {
      suspect_steps = is_suspect && relative_error > lasting_error ? suspect_steps + 1 : 0;
      if (suspect_steps > most_suspect_steps)
        fail(outcome, dt, leg);
      worst_relative_error = std::max(worst_relative_error, relative_error);
      for (int f = 0; f < shape.controlled_fields; ++f)
        worst_errors[f] = std::max(worst_errors[f], norm.last_error(f));
      return accept(dt, leg);
    }

    // The radius may have grown within the step. More stages, or another method, can then still take it.
    ++tally.rejected;
    if (!selector.can_adapt() || retry == most_retries)
    {
      radii = measured;
      fail(outcome, dt, leg);
    }
    radii.diffusion = radius_growth * std::max(radii.diffusion, 1 / dt);
    radii.transport *= speed_growth;
    radii.skew *= speed_growth * speed_growth;
  }
}

bool Stepper::has_taken_inaccurate_step() const
{
  for (int f = 0; f < shape.controlled_fields; ++f)
    if (worst_errors[f] > std::max(inaccurate * norm.history()[f].width(), round_off * norm.peak(f)))
      return true;
  return worst_relative_error > inaccurate;
}
} // namespace relaxrd::internal
