#include <relaxrd/internal/time/control/controller.h>
#include <relaxrd/options.h>

#include <utility>

namespace relaxrd::internal
{
namespace
{
/// Proposals aim this far below the step that would just pass, so that few are rejected.
constexpr double safety = 0.85;

/// An estimate says little about steps that differ from its own by more than this factor.
constexpr double most_change = 5;

/// A retry is at least this much shorter, or a near miss would be repeated.
constexpr double least_cut = 0.8;

/// The Selector may learn of steps this many times longer than the next may be.
constexpr double outlook = 10;

/// A target that is further than a step by only this share of it is reached by that step.
constexpr double stretch = 1e-9;

/// Tightening stops here, since a second-order estimate below it is round-off.
constexpr double tightest = 1e-13;

/// The error of a step in a small value that changes exponentially, relative to that value and in units of
/// the tolerance. It is about what the error norm allows the foot of a front, so fronts cost no more for it.
constexpr double small_value_slack = 200;

/// Keeps seven bits. Sums differ by round-off between rank counts, and this keeps that out of the steps.
double coarsened(double value)
{
  constexpr double levels = 1 << 7;
  int exponent = 0;
  const double fraction = std::frexp(value, &exponent);
  return std::ldexp(std::floor(fraction * levels) / levels, exponent);
}

/// By how much a step with this error could be lengthened.
double growth(double error, const Method &method)
{
  return safety * std::pow(error, -1.0 / method.error_order());
}
} // namespace

// The global error of a second-order method whose own error is controlled shrinks only as tolerance^(2/3).
// Below the default, tightening in proportion lets it fall with the tolerance, as it does for the others.
double effective_tolerance(const Method &method, double tolerance)
{
  const double usual = StepOptions().tolerance;
  const bool is_extrapolated = method.error_order() <= method.order();
  if (is_extrapolated || method.order() < 2 || tolerance >= usual)
    return tolerance;
  return std::max(tolerance * std::sqrt(tolerance / usual), std::min(tolerance, tightest));
}

// A method of order p misses exp(z) by about z^(p + 1) / (p + 1)!. Past z = 1 an implicit one nears its pole.
double StepLimits::most_exponent(const Method &method) const
{
  const int power = method.order() + 1;
  return std::min(std::pow(small_value_slack * tolerance * std::tgamma(power + 1), 1.0 / power), 1.0);
}

double StepLimits::longest_for(const Method &method) const
{
  const double left = method.pace_left(pace, stiffness);
  return std::min({stability_margin * method.longest_useful_step(stiffness), longest,
                   left > 0 ? most_exponent(method) / left : infinity});
}

double Controller::step(double limit, double remaining) const
{
  const double dt = coarsened(std::min(next, limit));
  if (remaining <= std::min(next, limit) * (1 + stretch))
    return remaining;
  return remaining < 2 * dt ? remaining / 2 : dt;
}

double Controller::accept(double dt, double error, const Method &method, double limit)
{
  // A step cut short by its target says little about a longer one.
  const double most =
      std::exchange(has_failed, false) ? dt : std::max(most_change * dt, std::min(next, limit));
  const double accurate = dt * growth(error, method);
  next = std::min(accurate, most);
  // Nor does an error say how long a step can be computed at all.
  return coarsened(std::min({accurate, outlook * most, std::exchange(impossible, infinity) / most_change}));
}

void Controller::reject(double dt, double error, const Method &method)
{
  has_failed = true;
  impossible = std::isfinite(error) ? impossible : dt;
  next = dt * std::clamp(growth(error, method), 1 / most_change, least_cut);
}

void Controller::restrain(double dt)
{
  next = std::min(next, 2 * dt);
}
} // namespace relaxrd::internal
