#include <relaxrd/internal/simulation/stop_rules.h>

namespace relaxrd::internal
{
namespace
{
/// Every species has fallen to 1e-12 of its largest value so far.
class Extinction : public StopRule
{
public:
  std::string status() const override { return "extinction"; }

  void observe(const Engine &) override {}

  bool is_met(const Engine &engine) const override
  {
    bool has_lived = false;
    for (int s = 0; s < engine.space.model.size(); ++s)
    {
      if (engine.stepper.range(s).magnitude() > 1e-12 * engine.stepper.peak(s))
        return false;
      has_lived = has_lived || engine.stepper.peak(s) > 0;
    }
    return has_lived;
  }
};

/**
 * At its present rate, no species would change by the tolerance if the run went on as long again. That rate
 * must also be far below the largest so far, since at the start any rate would pass. All this must last, and
 * the rate not grow.
 */
class SteadyState : public StopRule
{
public:
  explicit SteadyState(const TimeSettings &time) : time(time) {}

  std::string status() const override { return "steady state"; }

  void observe(const Engine &engine) override
  {
    const Stepper &stepper = engine.stepper;
    const Index n = engine.space.n_points;
    double rate = 0;
    for (int s = 0; s < engine.space.model.size(); ++s)
      if (stepper.size(s) > 0)
      {
        const Terms change =
            shifted({{1, stepper.state().data()}, {-1, stepper.previous_state().data()}}, s * n);
        rate = std::max(rate, largest_magnitude(n, change) / stepper.size(s));
      }
    const double change = engine.space.ranks().max(rate), elapsed = stepper.time() - time.start;
    rate = change > 1e-14 ? change / stepper.last_step() : 0;
    peak_rate = std::max(peak_rate, rate);

    const bool is_calm = rate * elapsed <= time.stepping.tolerance && rate <= 1e-3 * peak_rate;
    if (!is_calm || calm_steps == 0 || rate > 2 * calm_rate)
    {
      calm_steps = 0;
      calm_since = elapsed;
      calm_rate = rate;
    }
    calm_steps += is_calm;
  }

  bool is_met(const Engine &engine) const override
  {
    // A problem that depends on time may only be waiting for its source.
    const bool has_moved = peak_rate > 0 || !engine.system->shape().depends_on_time;
    return has_moved && calm_steps >= 3 && engine.stepper.time() - time.start >= 1.1 * calm_since;
  }

  void exchange(Archive &archive) override
  {
    archive("peak rate", peak_rate);
    archive("calm rate", calm_rate);
    archive("calm since", calm_since);
    archive("calm steps", calm_steps);
  }

private:
  TimeSettings time;
  double peak_rate = 0, calm_rate = 0, calm_since = 0;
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
