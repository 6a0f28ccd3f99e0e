// When exponential steps must be shorter, or give way to another method.
#include <relaxrd/internal/time/methods/exponential.h>

namespace relaxrd::internal
{
namespace
{
/// A transform spreads round-off everywhere. In a part whose signal is below this share of the greatest, that
/// would be over 1e-10 of what is there, and could seed an unstable state.
constexpr double safe_signal = 1e-6;

/// Above this share the error norm sees a part well enough that no small value needs a pace of its own.
constexpr double visible_share = 0.02;

/// A lively field leaves its errors in a quiet one. At this balance they are at most 200 times the tolerance
/// there, as the controller allows small values.
constexpr double least_balance = 0.005;

/// An exact decay would pass from plenty to nothing in one step, and a stop rule would come far too late. So
/// a step leaves this share of a field, until that is a thousandth of its accuracy.
constexpr double least_remainder = 0.1, negligible = 1e-3;

/// At the limit of stability a state rattles by about the accuracy, and never settles. It is left to other
/// methods once so many steps in a row have moved no field by this many times that.
constexpr int most_calm_steps = 48;
constexpr double rattle = 5;
} // namespace

bool Exponential::has_moved(const Step &step) const
{
  const System::Shape &shape = work.system.shape();
  for (int f = 0; f < fields; ++f)
  {
    const double factor = 1 / std::max(rattle * step.detail_accuracy[f], std::numeric_limits<double>::min());
    const Terms change = shifted({{factor, step.u_new}, {-factor, step.u}}, f * shape.local_points);
    if (!(shape.ranks.sum(moments(shape.local_points, change).squares) < shape.global_points))
      return true;
  }
  return false;
}

bool Exponential::has_plunged(const Step &step) const
{
  const System::Shape &shape = work.system.shape();
  for (int f = 0; f < fields; ++f)
  {
    const Range after = range(shape.local_points, step.u_new + f * shape.local_points);
    std::array sizes{range(shape.local_points, step.u + f * shape.local_points).magnitude(),
                     after.all_finite ? after.magnitude() : infinity};
    shape.ranks.max(sizes);
    if (sizes[0] > negligible * step.accuracy[f] && sizes[1] < least_remainder * sizes[0])
      return true;
  }
  return false;
}

double Exponential::pace_left(double pace, const Stiffness &stiffness) const
{
  return has_quiet_parts ? std::min(pace, stiffness.pace_spread) : 0;
}

// The mean Jacobian couples the fields where the true one may not. So a step's error in a trough is not in
// proportion to the values there, as it is under the other methods.
bool Exponential::has_trough(const Present &now) const
{
  for (int f = 0; f < fields && work.system.shape().has_reaction; ++f)
    if (const Range &range = now.ranges[f];
        (range.least >= 0 || range.most <= 0) &&
        std::min(std::abs(range.least), std::abs(range.most)) < visible_share * range.magnitude())
      return true;
  return false;
}

bool Exponential::suits(const Present &now)
{
  if (has_trough(now) || work.system.shape().ranks.any(work.is_confined()))
    return false;
  const Modes::Signal signal = modes.survey(now.t, now.u, now.rate);
  has_quiet_parts = signal.weakest < visible_share;
  return signal.weakest >= safe_signal && signal.balance >= least_balance;
}

bool Exponential::must_give_way(const Present &now)
{
  const bool has_stalled = calm_steps >= most_calm_steps;
  calm_steps = has_stalled ? 0 : calm_steps;
  return has_stalled || has_trough(now);
}

void Exponential::exchange(Archive &archive)
{
  archive("has quiet parts", has_quiet_parts);
  archive("calm exponential steps", calm_steps);
}
} // namespace relaxrd::internal
