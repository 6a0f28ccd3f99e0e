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

/// A step that moves a state by less than this many times the accuracy shows mostly what rattles at the limit
/// of stability.
constexpr double least_motion = 10;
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

// Stabilised steps find out how long a step accuracy allows, but a flow keeps even those short. The estimate
// of the error then says nothing of a longer step, and the rate has to.
bool Stepper::barely_moves(double dt) const
{
  for (int f = 0; f < shape.controlled_fields; ++f)
  {
    const double unit =
        std::max(least_motion * norm.detail_accuracy()[f], std::numeric_limits<double>::min());
    const Moments motion = moments(
        shape.local_points,
        {{std::min(dt / unit, std::numeric_limits<double>::max()), rate.data() + f * shape.local_points}});
    if (!(shape.ranks.sum(motion.squares) <= shape.global_points))
      return false;
  }
  return true;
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
  limits.pace = matters ? norm.pace(leg.window.clamp(t), u.data(), rate.data()) : 0;
  pace_holds_up_to = matters ? 2 * dt : 0;
}

void Stepper::take_controlled_step(const Leg &leg)
{
  const double shortest =
      std::max(least_roundings * epsilon * ((t - last_switch) + t_rest), least_share_of_way * remaining(leg));
  limits.longest = std::min(leg.end - leg.begin, options.longest_step.value_or(infinity));
  if (!controller.has_proposal())
    controller.propose(first_step(remaining(leg)));
  update_pace(leg);

  for (;;)
  {
    controller.propose(std::max(controller.proposal(), shortest));
    const Method &method = selector.method();
    const double limit = std::max(limits.longest_for(method), shortest);
    const double dt = controller.step(limit, remaining(leg));
    if (!break_points.resolves(t, dt, norm.history(), norm.accuracy()))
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
      accept(dt, leg);
      const double accurate = controller.accept(dt, outcome.error, method, t < leg.end ? limit : infinity);
      const bool is_held_back = method.explicit_part(limits.stiffness).transport > 0 && barely_moves(dt);
      if (selector.observe(is_held_back ? std::max(accurate, first_step(remaining(leg))) : accurate, limits))
        controller.restrain(dt);
      return;
    }

    ++tally.rejected;
    if (dt <= shortest)
    {
      controller = {};
      fail(outcome, dt, leg);
    }
    if (!controller.is_retrying())
      update_stiffness(leg, true);
    controller.reject(dt, outcome.error, method);
  }
}
} // namespace relaxrd::internal
