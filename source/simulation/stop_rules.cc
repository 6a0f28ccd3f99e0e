#include <relaxrd/internal/simulation/stop_rules.h>

namespace relaxrd::internal
{
namespace
{
/// Every species has fallen to `share` of its largest value so far.
class Extinction : public StopRule
{
public:
  std::string status() const override { return "extinction"; }

  void observe(Engine &) override {}

  bool is_met(const Engine &engine) const override
  {
    bool has_lived = false;
    for (int s = 0; s < engine.space.model.size(); ++s)
    {
      if (engine.stepper.range(s).magnitude() > share * engine.stepper.scales().peak(s))
        return false;
      has_lived = has_lived || engine.stepper.scales().peak(s) > 0;
    }
    return has_lived;
  }

private:
  /// What the default tolerance makes of a trace of the peak.
  static constexpr double share = 1e-12;
};

/**
 * At its present rate, no species would change by the tolerance before Time/End, nor if the run went on as
 * long again. That must last, the rate must not grow, and nothing that lies ahead may disturb it.
 */
class SteadyState : public StopRule
{
public:
  explicit SteadyState(const TimeSettings &time) : time(time) {}

  std::string status() const override { return "steady state"; }

  void observe(Engine &engine) override
  {
    const double now = engine.stepper.time(), elapsed = now - time.start;
    const double rate = relative_rate(engine);
    const bool is_calm = rate * std::max(elapsed, time.end - now) <= time.stepping.tolerance;
    if (!is_calm || calm_steps == 0 || rate > 2 * calm_rate)
    {
      calm_steps = 0;
      calm_since = elapsed;
      calm_rate = rate;
    }
    calm_steps += is_calm;
    const bool is_steady = calm_steps >= least_calm_steps && elapsed >= (1 + calm_share) * calm_since &&
                           !leaks(engine) && engine.stepper.is_undisturbed_until(time.end);
    steady_until = is_steady ? time.end : -infinity;
  }

  bool is_met(const Engine &) const override { return time.end <= steady_until; }

  void exchange(Archive &archive) override
  {
    archive("calm rate", calm_rate);
    archive("calm since", calm_since);
    archive("calm steps", calm_steps);
    archive("steady until", steady_until);
  }

private:
  /// The calm must last this many steps, and this share of the time before it, or it may be a turning point.
  static constexpr int least_calm_steps = 3;
  static constexpr double calm_share = 0.1;

  /// A step's change below this share of the values is round-off.
  static constexpr double round_off = 1e-14;

  /// Over the last step. A rate at one instant magnifies errors in stiff modes.
  static double relative_rate(const Engine &engine)
  {
    const Stepper &stepper = engine.stepper;
    const Index n = engine.space.n_points;
    double change = 0;
    for (int s = 0; s < engine.space.model.size(); ++s)
    {
      const double most = largest_magnitude(
          n, shifted({{1, stepper.state().data()}, {-1, stepper.previous_state().data()}}, s * n));
      if (most > std::max(round_off * stepper.range(s).magnitude(), stepper.scales().noise(s)))
        change = std::max(change, most / stepper.scales().coarse_scale(s));
    }
    return engine.space.ranks().max(change) / stepper.last_step();
  }

  /// A leak too slow to show in one step still shows in the rate of the amount, from which the fluxes' noise
  /// cancels.
  bool leaks(Engine &engine) const
  {
    Stepper &stepper = engine.stepper;
    const Discretization &space = engine.space;
    const Accuracy noise = stepper.rate_noise();
    for (int s = 0; s < space.model.size(); ++s)
    {
      const double *const rate = stepper.current_rate().data() + s * space.n_points;
      std::array sums{space.amount(s, [&](Index i) { return rate[i]; }),
                      space.amount(s, [&](Index i) { return std::abs(rate[i]); }),
                      space.amount(s, [](Index) { return 1.0; })};
      space.ranks().sum(sums);
      const double at_walls = space.model.is_enclosed(s, space.grid().dim)
                                  ? 0
                                  : (stepper.stiffness().diffusion + stepper.stiffness().transport) *
                                        stepper.range(s).magnitude();
      const double mean = std::abs(sums[0]) / sums[2];
      if (mean > noise[s] + round_off * (sums[1] / sums[2] + at_walls) &&
          mean * (time.end - stepper.time()) > time.stepping.tolerance * stepper.scales().coarse_scale(s))
        return true;
    }
    return false;
  }

  TimeSettings time;
  double calm_rate = 0, calm_since = 0, steady_until = -infinity;
  std::int64_t calm_steps = 0;
};
} // namespace

std::vector<std::unique_ptr<StopRule>> make_stop_rules(const TimeSettings &time)
{
  std::vector<std::unique_ptr<StopRule>> rules;
  if (time.stop_at_extinction)
    rules.push_back(std::make_unique<Extinction>());
  if (time.stop_at_steady_state)
    rules.push_back(std::make_unique<SteadyState>(time));
  return rules;
}
} // namespace relaxrd::internal
