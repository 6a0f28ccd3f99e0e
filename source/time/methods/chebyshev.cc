#include <relaxrd/internal/time/methods/chebyshev.h>
#include <relaxrd/internal/time/methods/stiff_part.h>

#include <numbers>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// The heaviest damping is within 5 % of the least work per unit of time that any could reach.
constexpr StageRule explicit_rule{.least_stages = 2, .most_bluntness = 28};

/// With two stages gamma would be all of dt, and the error ten times as large. At this bluntness a step
/// multiplies an infinitely stiff mode by -0.6, and with more that nears -1.
constexpr StageRule imex_rule{.least_stages = 3, .most_bluntness = 4};

/// The estimate of the error is (12 (u - u_new) + 6 dt (f + f_new)) / 15: the trapezoidal rule's defect,
/// scaled to the method's own dt^3 u''' / 15.
constexpr double rate_share = 0.4;

/// Chebyshev's T_j and its first two derivatives at one point.
struct Polynomial
{
  double value, slope, curvature;
};

/// The coefficients of the stages, one after another.
class Recurrence
{
public:
  explicit Recurrence(const Stages &plan)
    : stages(plan.count), w0(plan.w0), w1(plan.w1), last{w0, 1, 0}, b_before(1 / (4 * w0 * w0)),
      b_last(b_before)
  {}

  /// The first stage is a forward Euler step of this share of dt.
  double first_share() const { return b_last * w1; }

  /**
   * The share of dt to take for gamma. It puts an infinitely stiff mode where the stability polynomial is 1/2
   * for the last time, and the last solve of the IMEX method then takes that mode to nearly 0. Heavy damping
   * lowers the 1/2, and leaves more of the mode.
   */
  double implicit_share() const
  {
    const double short_of_end = (stages % 2 ? 1 : 2) * std::numbers::pi / (3 * stages);
    return w1 / (w0 + std::cos(short_of_end));
  }

  /// The time of the last stage, as a share of dt.
  double time() const { return last.curvature > 0 ? w1 * last.curvature / last.slope : first_share(); }

  /// The next stage, from the last two, the start and the rate at the last. It overwrites `result`.
  Update next(double dt, const double *start, const double *start_rate, const double *last_value,
              const double *before_value, double *result)
  {
    const Polynomial now{2 * w0 * last.value - before.value,
                         2 * (w0 * last.slope + last.value) - before.slope,
                         2 * (w0 * last.curvature + 2 * last.slope) - before.curvature};
    const double b = now.curvature / (now.slope * now.slope);
    const double mu = 2 * w0 * b / b_last, nu = -b / b_before, share = 2 * w1 * b / b_last;
    Update update{result,
                  share * dt,
                  {{1 - mu - nu, start},
                   {(b_last * last.value - 1) * share * dt, start_rate},
                   {nu, before_value},
                   {mu, last_value}},
                  nullptr,
                  true};
    before = std::exchange(last, now);
    b_before = std::exchange(b_last, b);
    return update;
  }

  int stages;

private:
  double w0, w1;
  Polynomial before{1, 0, 0}, last;
  double b_before, b_last;
};
} // namespace

Chebyshev::Chebyshev(Workspace &work) : Chebyshev(work, explicit_rule) {}

bool Chebyshev::advance(const Step &step)
{
  Recurrence recurrence(rule.stages(step.dt, step.stiffness));
  const auto value = [&](int stage) {
    return (recurrence.stages - stage) % 2 ? work.second_state(step) : step.u_new;
  };

  work.combine({{1, step.u}, {recurrence.first_share() * step.dt, step.rate}}, value(1));
  for (int j = 2; j <= recurrence.stages; ++j)
  {
    const double t = step.time(recurrence.time());
    work.evaluate(
        t, value(j - 1),
        recurrence.next(step.dt, step.u, step.rate, value(j - 1), j == 2 ? step.u : value(j), value(j)));
  }
  return true;
}

Terms Chebyshev::error(const Step &step)
{
  return {{2 * rate_share, step.u},
          {-2 * rate_share, step.u_new},
          {rate_share * step.dt, step.rate},
          {rate_share * step.dt, step.rate_new}};
}

double Chebyshev::longest_stable_step(const Stiffness &stiffness) const
{
  return rule.longest_stable_step(explicit_part(stiffness));
}

double Chebyshev::longest_useful_step(const Stiffness &stiffness) const
{
  return rule.longest_useful_step(explicit_part(stiffness));
}

double Chebyshev::cost(double dt, const Stiffness &stiffness) const
{
  return rule.stages(dt, stiffness).count;
}

ImexChebyshev::ImexChebyshev(Workspace &work) : Chebyshev(work, imex_rule) {}

bool ImexChebyshev::advance(const Step &step)
{
  Recurrence recurrence(rule.stages(step.dt, explicit_part(step.stiffness)));
  const double gamma = recurrence.implicit_share() * step.dt;
  double *const u = step.u_new, *const q_start = work.vector(0);
  const auto q = [&](int stage) { return stage % 2 ? work.second_state(step) : work.vector(1); };
  const auto solve = [&](double t, const double *right) {
    work.accounts.combine({{1, right}}, u);
    return work.parts.stiff_part->solve(t, gamma, right, u, step.accuracy);
  };

  work.parts.stiff_part->apply(step.time(0), gamma, step.u, q_start);
  work.accounts.combine({{1, step.u}}, q_start);
  work.combine({{1, step.u}}, u);
  work.combine({{1, q_start}, {recurrence.first_share() * step.dt, step.rate}}, q(1));
  for (int j = 2; j <= recurrence.stages; ++j)
  {
    const double t = step.time(recurrence.time());
    if (!solve(t, q(j - 1)))
      return false;
    work.evaluate(t, u,
                  recurrence.next(step.dt, q_start, step.rate, q(j - 1), j == 2 ? q_start : q(j), q(j)));
  }

  double *const q_end = q(recurrence.stages);
  if (!solve(step.time(1), q_end))
    return false;
  // The stages added gamma times the change in s, which is the change in u - q.
  work.combine({{2, q_end}, {-1, u}, {1, step.u}, {-1, q_start}}, q_end);
  return solve(step.time(1), q_end);
}

Terms ImexChebyshev::error(const Step &step)
{
  // The rates magnify errors in stiff modes that the method itself damps.
  double *const estimate = work.vector(0);
  work.combine(Chebyshev::error(step), estimate);
  work.parts.stiff_part->damp(step.time(1), rate_share * step.dt, step.u_new, estimate, step.accuracy);
  return {{1, estimate}};
}

// The rates at the ends magnify errors in stiff modes, and so does the cubic P through them. So the result
// solves u = P + gamma (s(u) + d - P'), with the rest d of the rate linear in time. That moves P by no more
// than the step's own error, but for the stiff modes, which it puts where s holds them.
void ImexChebyshev::interpolate(Workspace &, const Step &step, double share, double *result)
{
  const double gamma = share * (1 - share) * step.dt;
  double *const right = work.vector(0), *const part = work.vector(1);
  work.combine(hermite_change(step, share, gamma), right);
  const auto add_end = [&](double weight, double t, const double *u, const double *rate) {
    work.parts.stiff_part->apply(t, gamma, u, part);
    work.accounts.combine({{1, u}}, part);
    work.combine({{weight, part}, {-weight, u}, {weight * gamma, rate}, {1, right}}, right);
  };
  add_end(1 - share, step.time(0), step.u, step.rate);
  add_end(share, step.time(1), step.u_new, step.rate_new);
  work.combine({{1, step.u}, {1, right}}, right);

  const Terms line{{share, step.u_new}, {-share, step.u}, {1, step.u}};
  work.combine(line, result);
  if (gamma > 0 && work.parts.stiff_part->solve(step.time(share), gamma, right, result, step.accuracy))
    work.accounts.combine({{1, right}}, result);
  else
    work.combine(line, result);
}

Stiffness ImexChebyshev::explicit_part(const Stiffness &stiffness) const
{
  return {.diffusion = stiffness.diffusion,
          .transport = stiffness.transport,
          .skew = stiffness.skew,
          .tilt = stiffness.tilt};
}

double ImexChebyshev::cost(double dt, const Stiffness &stiffness) const
{
  // Two or three iterations, each with the reaction and its Jacobian.
  constexpr double solve_cost = 2.5;
  const int stages = rule.stages(dt, explicit_part(stiffness)).count;
  return stages + (stages + 2) * solve_cost;
}
} // namespace relaxrd::internal
