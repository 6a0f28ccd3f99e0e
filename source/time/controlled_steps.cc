// How the Stepper takes a step that follows the tolerance.
#include <relaxrd/internal/time/stepper.h>

namespace relaxrd::internal
{
namespace
{
/// A step of fewer roundings of the time since the last switch means a singularity. Right after a switch, one
/// below this share of the way to go does.
constexpr double least_roundings = 8, least_share_of_way = 1e-40;

/// Jumps in the rate look like errors however short the step. Below this product of step and radius, far
/// within the explicit limit, they are held to the default tolerance only.
constexpr double short_for_jumps = 0.2;

/// A flow is near rest if a step moves it by less than this many times the accuracy.
constexpr double least_motion = 10;

/// Where a limiter is at work, a flow's steps may be unstable down to this share of their limit.
constexpr double surely_stable = 0.1;

/// Below this product of step and radius, or 30 Chebyshev stages, light damping serves a slight tilt.
constexpr double long_for_tilt = 600;

/// No step aims at a smaller relative error, which would be round-off.
constexpr double finest_aim = 1e-14;
} // namespace

double Stepper::first_step(double span) const
{
  double dt = span;
  for (int f = 0; f < shape.controlled_fields; ++f)
  {
    const double speed = shape.ranks.max(
        internal::range(shape.local_points, rate.data() + f * shape.local_points).magnitude());
    if (speed > 0 && norm.size(f) > 0)
      dt = std::min(dt, std::cbrt(options.tolerance) * norm.size(f) / speed);
  }
  return dt;
}

double Stepper::motion(double dt) const
{
  double most = 0;
  for (int f = 0; f < shape.controlled_fields; ++f)
  {
    const double unit = std::max(norm.detail_accuracy()[f], std::numeric_limits<double>::min());
    const Moments sums = moments(work.points(), {{std::min(dt / unit, std::numeric_limits<double>::max()),
                                                  rate.data() + f * shape.local_points}});
    most = std::max(most, std::sqrt(shape.ranks.sum(sums.squares) / shape.global_points));
  }
  return most;
}

// Near rest, the steps of a flow would settle where a limited layer rattles by the tolerance, and it would
// never look steady. So the next one aims at an error that is small against the motion itself. The rate then
// shows how long a step accuracy allows, which no estimate can while the flow keeps every explicit step
// short.
double Stepper::plan_next_step(double dt, double error, double limit, const Leg &leg)
{
  const Method &method = selector.method();
  const double next_limit = t < leg.end ? limit : infinity;
  const bool is_held_back = method.explicit_part(limits.stiffness).transport > 0 &&
                            dt > surely_stable * method.longest_useful_step(limits.stiffness);
  const double moved = is_held_back ? motion(dt) : infinity;
  if (!(moved < least_motion))
    return controller.accept(dt, error, method, next_limit);

  const double aim = std::min(std::max(moved / least_motion, finest_aim / options.tolerance), 1.0);
  const double accurate = controller.accept(dt, error / aim, method, next_limit);
  // A method of order 2 may change the state by the cube root of the tolerance.
  return std::max(accurate,
                  std::min(dt * std::cbrt(options.tolerance) / (options.tolerance * moved), remaining(leg)));
}

// The pace costs a pass over the grid, so it is found only if its bound would shorten the step.
void Stepper::update_pace(const Leg &leg)
{
  const Method &method = selector.method();
  const double dt =
      std::min({controller.proposal(), limits.longest, method.longest_useful_step(limits.stiffness)});
  if (dt <= pace_holds_up_to)
    return;
  const bool matters =
      limits.stiffness.most_pace > 0 && dt * limits.stiffness.most_pace > limits.most_exponent(method);
  limits.pace = matters ? norm.pace(leg.window.clamp(t), u.data(), rate.data(), t - last_switch) : 0;
  pace_holds_up_to = matters ? 2 * dt : 0;
}

void Stepper::take_controlled_step(const Leg &leg)
{
  const double shortest =
      std::max(least_roundings * epsilon * ((t - last_switch) + t_rest), least_share_of_way * remaining(leg));
  limits.longest = std::min({leg.end - leg.begin, options.longest_step.value_or(infinity),
                             tracking ? tracking->longest_step() : infinity});
  if (!controller.has_proposal())
    controller.propose(first_step(remaining(leg)));
  update_pace(leg);

  for (bool has_solver_failed = false;;)
  {
    controller.propose(std::max(controller.proposal(), shortest));
    const Method &method = selector.method();
    const double limit = std::max(limits.longest_for(method), shortest);
    const double dt = controller.step(limit, remaining(leg));
    const Quadrature quadrature{options.tolerance, method.order(), limits.most_exponent(method)};
    if (!break_points.resolves(t, dt, norm.history(), norm.accuracy()) ||
        !break_points.follows_seeds(t, dt, quadrature))
    {
      limits.longest = dt / 2;
      continue;
    }

    Outcome outcome = attempt(dt, leg);
    if (shape.has_jumps && dt * limits.stiffness.total() < short_for_jumps)
      outcome.error *=
          std::min(effective_tolerance(method, options.tolerance) / StepOptions().tolerance, 1.0);
    if (outcome.error <= 1)
    {
      norm.note_progress(step_of(dt, leg.window), method, has_solver_failed);
      accept(dt, leg);
      if (selector.observe(plan_next_step(dt, outcome.error, limit, leg), limits, present(leg)))
        controller.restrain(dt);
      return;
    }

    ++tally.rejected;
    has_solver_failed =
        has_solver_failed || (outcome.kind == Outcome::Kind::not_converged && method.is_iterative());
    if (dt <= shortest && norm.let_go())
      prepare(leg);
    else if (dt <= shortest)
    {
      controller = {};
      fail(outcome, dt, leg);
    }
    if (!controller.is_retrying())
    {
      if (dt * limits.stiffness.diffusion > long_for_tilt)
        stumbles = std::min(stumbles + 1, most_stumbles);
      update_stiffness(leg, true);
    }
    controller.reject(dt, outcome.error, method);
  }
}
} // namespace relaxrd::internal
