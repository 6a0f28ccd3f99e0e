#include <relaxrd/exceptions.h>
#include <relaxrd/internal/time/diagnosis.h>
#include <relaxrd/internal/time/stepper.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
std::string locate_non_finite(const System &system, std::span<const double> values)
{
  const auto entry = std::find_if(values.begin(), values.end(), [](double v) { return !std::isfinite(v); });
  return system.shape().ranks.first(entry == values.end() ? "" : system.describe(entry - values.begin()));
}

std::string locate_largest(const System &system, std::span<const double> values, std::span<const Range> sizes)
{
  const System::Shape &shape = system.shape();
  double largest = -1;
  Index entry = 0;
  for (Index i = 0; i < shape.local_points * shape.controlled_fields; ++i)
  {
    const double size = sizes[i / shape.local_points].magnitude();
    if (const double relative = std::abs(values[i]) / (size > 0 ? size : 1); relative > largest)
    {
      largest = relative;
      entry = i;
    }
  }
  const bool is_here = shape.ranks.max(largest) == largest && shape.local_points > 0;
  return shape.ranks.first(is_here ? system.describe(entry) : "");
}

void Stepper::fail(const Outcome &outcome, double dt, const Leg &leg) const
{
  const std::string when = fmt::format("At t = {:.8g}", t);
  if (outcome.kind == Outcome::Kind::not_finite)
  {
    std::string place = locate_non_finite(system, u_new);
    if (place.empty())
      place = locate_non_finite(system, rate_new);
    if (!place.empty())
      throw RunError(fmt::format("{} a step of {:.3g} gave a value that is not finite for {}. {}{}", when, dt,
                                 place, system.explain_failure(leg.window.clamp(t + dt), u.data()),
                                 options.step ? " Or Time/Step is unstable: try auto." : ""));
  }

  const std::string place = locate_largest(system, rate, norm.history());
  if (outcome.kind == Outcome::Kind::not_converged)
    throw RunError(
        fmt::format("{} Newton's method did not converge for a step of {:.3g}. The fastest change is in "
                    "{}. The solution may blow up, or Time/Step be too long.",
                    when, dt, place));
  const double courant = dt * limits.stiffness.transport;
  if (options.step)
    throw RunError(fmt::format(
        "{} the step {:.3g}{} is unstable for {}, which needs at most {:.3g} here. The fastest "
        "change is in {}. Shorten Time/Step, or leave it or Time/Integrator at auto.",
        when, dt, courant > 0 ? fmt::format(", at a Courant number of {:.3g},", courant) : "",
        name(selector.current()), selector.method().longest_stable_step(limits.stiffness), place));
  double largest = 0;
  for (const Range &field : norm.ranges())
    largest = std::max(largest, field.magnitude());
  throw RunError(
      fmt::format("{} the step fell to {:.3g}, with values up to {:.3g}: the solution seems to blow up, "
                  "or its rate to be singular, in {}.",
                  when, dt, largest, place));
}
} // namespace relaxrd::internal
