// How the Stepper chooses its steps.
#include <relaxrd/internal/time/stepper.h>

namespace relaxrd::internal
{
namespace
{
/// Keeps seven bits. Sums differ by round-off between rank counts, and this keeps that out of the steps.
double coarsened(double value)
{
  int exponent = 0;
  const double fraction = std::frexp(value, &exponent);
  return std::ldexp(std::floor(fraction * 128) / 128, exponent);
}

/// The step to take towards a target, leaving no sliver for the last.
double towards(double remaining, double dt)
{
  return remaining <= dt * (1 + 1e-9) ? remaining : remaining < 2 * dt ? remaining / 2 : dt;
}

/// By how much a step with this error could be lengthened.
double growth(double error, int error_order)
{
  return 0.85 * std::pow(error, -1.0 / error_order);
}
} // namespace

// The global error of a second-order method whose own error is controlled shrinks only as tolerance^(2/3).
// Below the default, tightening in proportion lets it fall with the tolerance, as it does for the others.
double Stepper::effective_tolerance() const
{
  const Method &method = selector.method();
  const bool is_extrapolated = method.error_order() <= method.order();
  if (is_extrapolated || method.order() < 2 || options.tolerance >= 1e-6)
    return options.tolerance;
  return std::max(options.tolerance * std::sqrt(options.tolerance / 1e-6),
                  std::min(options.tolerance, 1e-13));
}

double Stepper::first_step(double span) const
{
  double dt = span;
  for (int f = 0; f < shape.controlled_fields; ++f)
  {
    const double speed = shape.ranks.max(
        internal::range(shape.local_points, rate.data() + f * shape.local_points).magnitude());
    if (speed > 0 && size(f) > 0)
      dt = std::min(dt, std::cbrt(options.tolerance) * size(f) / speed);
  }
  return dt;
}

void Stepper::take_controlled_step(double target)
{
  const double remaining = target - t;
  const double shortest =
      std::max(8 * std::numeric_limits<double>::epsilon() * std::abs(t), 1e-40 * remaining);
  const double tiny = std::max(std::min(1e-6 * remaining, 1e-3 / stiffness.total()), 100 * shortest);

  if (target != current_target)
    longest_step = shape.depends_on_time ? remaining / least_steps_per_target : remaining;
  current_target = target;
  if (next_dt == 0)
    next_dt = first_step(remaining);

  for (bool has_failed = false;; has_failed = true)
  {
    const Method &method = selector.method();
    const double wanted = std::min(next_dt, stability_margin * method.longest_stable_step(stiffness));
    const double dt = towards(remaining, std::max(std::min(coarsened(wanted), longest_step), shortest));
    Outcome outcome = attempt(dt, target, dt <= tiny);
    // Jumps in the rate look like errors however short the step. Far below the explicit limit they are let
    // pass.
    if (shape.has_jumps && dt * stiffness.total() < 0.2)
      outcome.error *= std::min(effective_tolerance() / 1e-6, 1.0);
    const double factor = growth(outcome.error, method.error_order());

    if (outcome.error <= 1)
    {
      accept(dt, target);
      // A step cut short by the target says little about a longer one.
      const double most = has_failed ? dt : std::max(5 * dt, wanted);
      next_dt = std::min(dt * factor, most);
      if (selector.observe(coarsened(std::min(dt * factor, 10 * most)), longest_step, stiffness))
        next_dt = std::min(next_dt, 2 * dt);
      return;
    }

    ++tally.rejected;
    if (dt <= shortest * 2)
      fail(outcome, dt);
    next_dt = dt * std::clamp(factor, 0.2, 0.8);
    if (!has_failed)
      update_stiffness(true);
  }
}

void Stepper::take_fixed_step(double target)
{
  const double remaining = target - t,
               dt = remaining <= *options.step * (1 + 1e-6) ? remaining : *options.step;
  constexpr int most_retries = 8, most_suspect_steps = 30;

  for (int retry = 0;; ++retry)
  {
    selector.choose_for(dt, stiffness);
    const Method &method = selector.method();
    if (dt > 1.02 * method.longest_stable_step({stiffness.certain}))
      fail({}, dt);

    const Outcome outcome = attempt(dt, target, false);
    const double relative_error = outcome.error * effective_tolerance();
    const bool is_suspect = dt > method.longest_stable_step(stiffness);
    const bool is_lost =
        outcome.kind != Outcome::Kind::completed || relative_error > (is_suspect ? 0.5 : 1e3);
    if (!is_lost)
    {
      // The limiter can hold an instability at a finite amplitude; rough data, in contrast, soon smooth out.
      suspect_steps = is_suspect && relative_error > 1e-4 ? suspect_steps + 1 : 0;
      if (suspect_steps > most_suspect_steps)
        fail(outcome, dt);
      tally.worst_fixed_step_error = std::max(tally.worst_fixed_step_error, relative_error);
      return accept(dt, target);
    }

    // The radius may have grown within the step. More stages, or another method, can then still take it.
    ++tally.rejected;
    const bool can_adapt = options.integrator == Integrator::automatic ||
                           selector.current() == Integrator::stabilized ||
                           selector.current() == Integrator::imex;
    if (!can_adapt || retry == most_retries)
      fail(outcome, dt);
    stiffness.diffusion = std::max(4 * stiffness.diffusion, 4 / dt);
  }
}
} // namespace relaxrd::internal
