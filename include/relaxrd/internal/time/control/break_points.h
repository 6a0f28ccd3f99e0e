#pragma once

#include <relaxrd/internal/time/archive.h>
#include <relaxrd/internal/time/step.h>

#include <optional>

namespace relaxrd::internal
{
/// How well steps sum a source.
struct Quadrature
{
  double tolerance;
  int order;
  double most_exponent; ///< See StepLimits::most_exponent().
};

/**
 * What a System knows of how its rate depends on t itself. `values` hold each controlled field's values, on
 * all ranks; if there are none, an answer holds for every state. Every rank gives the same answers.
 */
class Forcing
{
public:
  virtual ~Forcing() = default;

  /// The first time in (times.lower, times.upper] at which the rate has jumped or turned a corner.
  virtual std::optional<double> first_switch(Interval times) = 0;

  /// Whether nothing that matters can come and go unseen within one step over these times.
  virtual bool is_resolved(Interval times, std::span<const Range> values, Accuracy accuracy) = 0;

  /// Whether it is easily shown that this holds for all steps up to `dt` within these times.
  virtual bool is_plainly_resolved(Interval times, double dt, Accuracy accuracy) = 0;

  /// Announces steps within these times, which hold no switch.
  virtual void begin_leg(Interval window) = 0;

  /// Whether a step sums each source that may seed growth accurately, relative to that source itself.
  virtual bool follows_seeds(Interval times, Interval window, const Quadrature &quadrature) = 0;

  /// Whether it is easily shown that this holds for all steps up to `dt` within these times.
  virtual bool plainly_follows_seeds(Interval times, double dt, Interval window,
                                     const Quadrature &quadrature) = 0;

  /// Whether the change of t over these times changes nothing that matters.
  virtual bool is_idle(Interval times, std::span<const Range> values, Accuracy accuracy) = 0;

  virtual void exchange(Archive &archive) = 0;
};

/// Keeps steps from passing over events in time. It cuts the way to a target into legs, at each switch.
class BreakPoints
{
public:
  struct Leg
  {
    double begin = 0, end = -infinity;
    double target = -infinity;
    Interval window; ///< The times within it that are clear of the switches at its ends.
    bool ends_in_switch = false;

    /// The time at which f has the form that it keeps for the step from t.
    double outset(double t) const;
  };

  /// `forcing` may be null. `times` are switches that it does not know.
  BreakPoints(Forcing *forcing, std::vector<double> times);

  /// The leg that goes on from t. Throws a RunError if switches come too fast for time to advance.
  const Leg &leg(double t, double target);

  /// Forgets the leg, for a time that does not follow from the last step.
  void reset() { current = {}; }

  /// The leg's window, widened to a time beyond its target if no switch comes before that.
  Interval window_until(double time) const;

  /// Whether a step within the leg sees all that happens in it.
  bool resolves(double t, double dt, std::span<const Range> values, Accuracy accuracy);

  /// See Forcing::follows_seeds().
  bool follows_seeds(double t, double dt, const Quadrature &quadrature);

  /// The shortest time in which something is known to happen on this leg.
  double time_scale() const { return shortest_refused; }

  /// Whether there is neither a switch nor any other change over these times.
  bool is_idle(Interval times, std::span<const Range> values, Accuracy accuracy) const;

  void exchange(Archive &archive);

private:
  /// Steps up to that late and that long need no look.
  struct Clearance
  {
    double until = 0, step = 0;
  };

  /// Whether a step passes `holds(its times)`, unless `holds_plainly(times, dt)` clears the way for many.
  template <typename Plain, typename Test>
  bool passes(double t, double dt, double room, Clearance &clear, const Plain &holds_plainly,
              const Test &holds);

  std::optional<double> first_switch(Interval span) const;

  Forcing *forcing;
  std::vector<double> given; ///< Sorted.
  Leg current;
  double shortest_refused = infinity;
  int short_legs = 0; ///< In a row.
  Clearance for_events, for_seeds;
};
} // namespace relaxrd::internal
