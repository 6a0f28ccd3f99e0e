#pragma once

#include <relaxrd/internal/time/control/break_points.h>
#include <relaxrd/internal/time/control/error_norm.h>
#include <relaxrd/internal/time/control/selector.h>
#include <relaxrd/internal/time/tracking.h>
#include <relaxrd/internal/time/witness.h>

namespace relaxrd::internal
{
/// The work of a run so far.
struct StepCounts
{
  std::int64_t steps = 0;
  std::int64_t rejected = 0;
  std::array<std::int64_t, integrator_names.size()> steps_by_integrator{};
  SolverCounts solver;
};

/**
 * Holds a system's state and advances it, one accepted step at a time. A step that fails its error test, its
 * solver or its constraints is tried again shorter. Nothing depends on later targets, so a run that is
 * continued takes the steps of one that never stopped. Every call that computes is collective.
 */
class Stepper
{
public:
  Stepper(System &system, const StepOptions &options, RoomCheck has_room = {});

  /// Call start() after changing it.
  std::span<double> state() { return u; }
  std::span<const double> state() const { return u; }

  /// Takes up the state as it now is, at time t. What is known of good steps is kept. check(its controlled
  /// fields' spans) is called first, and may throw.
  void start(double t, const std::function<void(std::span<const Range>)> &check = {});

  /// Takes one step, ending on `target` if it is near. Throws a RunError if there is none; the state then
  /// stands.
  void step(double target, Witness *witness = nullptr);

  double time() const { return t; }
  double last_step() const { return last_dt; }
  Integrator integrator() const { return selector.current(); }
  const StepCounts &counts() const { return tally; }
  std::int64_t evaluations() const { return work.evaluations; }

  /// What has come in through each open wall in all steps so far, on all ranks. See System::inflows().
  std::span<const double> inflows() const { return total_inflows; }

  /// For each of those, the sum of the estimated errors beyond the tolerance that steps had to let pass.
  std::span<const double> doubts_about_inflows() const { return total_doubts; }

  /// The span of a controlled field on all ranks, and what the tolerance refers to.
  const Range &range(int field) const { return norm.ranges()[field]; }
  const ErrorNorm &scales() const { return norm; }

  /// After a step: the state before it, the rate now, and the radius that it allowed for.
  std::span<const double> previous_state() const { return u_new; }
  std::span<const double> current_rate() const { return rate; }
  const Stiffness &stiffness() const { return limits.stiffness; }

  /// After a step: the round-off in each field's rate, without diffusion.
  Accuracy rate_noise() { return norm.rate_noise(t, u.data()); }

  /// After a step: whether neither t itself nor an instability can stir the state before `end`.
  bool is_undisturbed_until(double end);

  /// Whether a fixed step has been too long for an error of 1 %, or for the problem's events.
  bool has_taken_inaccurate_step() const;

  /// Whether a run that is saved now would go on exactly as this one will. That holds at each target, and
  /// every few steps.
  bool is_resumable() const { return !work.is_continued; }

  /// Saves or loads all but the state. Load after start().
  void exchange(Archive &archive);

private:
  using Leg = BreakPoints::Leg;

  /// How an attempt went.
  struct Outcome
  {
    enum class Kind
    {
      completed,
      not_converged,
      not_finite
    };
    Kind kind = Kind::completed;
    double error = infinity; ///< In units of the tolerance.
  };

  void prepare(const Leg &leg);
  Present present(const Leg &leg) const
  {
    return {leg.window.clamp(t), u.data(), rate.data(), norm.ranges()};
  }
  void confine();

  /// Calls compute(), which sets u_new, until that has kept within the points. False if compute() was.
  template <typename Compute>
  bool within_points(const Compute &compute);

  void update_stiffness(const Leg &leg, bool with_reaction);
  void update_pace(const Leg &leg);
  double first_step(double span) const;

  /// What the rate changes in dt, as a root mean square in units of the accuracy, for the field that moves
  /// most.
  double motion(double dt) const;

  /// Tells the controller of an accepted step. Returns the step that accuracy alone would allow.
  double plan_next_step(double dt, double error, double limit, const Leg &leg);

  void take_controlled_step(const Leg &leg);
  void take_fixed_step(const Leg &leg);

  Outcome attempt(double dt, const Leg &leg);
  Outcome attempt_with_constraints(double dt, const Leg &leg);
  bool release_constraints(double time, const Buffer &values, const Buffer &rates, double dt);
  bool measure(const Buffer &values);
  double remaining(const Leg &leg) const { return (leg.end - t) - t_rest; }
  double time_after(double dt, const Leg &leg) const
  {
    return dt == remaining(leg) ? leg.end : t + (t_rest + dt);
  }
  void accept(double dt, const Leg &leg);
  Step step_of(double dt, Interval window);

  /// Sets `amounts` to the inflows up to a state that the last attempt has led to.
  void find_inflows(const Buffer &state, bool needs_balance, std::vector<double> &amounts);

  /// In units of the tolerance. Sets new_doubts.
  double error_of_inflows(const Step &step);
  void book_inflows();
  void show_witness(double dt, const Leg &leg);
  bool follow_fronts(const Leg &leg);
  [[noreturn]] void fail(const Outcome &outcome, double dt, const Leg &leg) const;

  System &system;
  const System::Shape &shape;
  StepOptions options;
  StepCounts tally;
  Workspace work;
  Constraints *constraints;
  Activity *activity;
  Tracking *tracking;
  Selector selector;
  Controller controller;
  ErrorNorm norm;
  BreakPoints break_points;

  double t = 0;
  double t_rest = 0; ///< What t lacks by rounding, so that steps may be shorter than its last bit.
  double last_switch = infinity; ///< Or the first start.
  double last_dt = 0;
  std::int64_t rejected_before = 0; ///< The count when the present step began.
  Buffer u, rate, u_new, rate_new;
  bool rate_is_current = false;

  std::vector<double> total_inflows, new_inflows, inflow_units, total_doubts, new_doubts;
  Witness *witness = nullptr; ///< Of the present step.
  Buffer glimpse;             ///< The state that it is shown.

  StepLimits limits;
  std::int64_t reaction_check_due = 0; ///< In evaluations.
  double pace_holds_up_to = 0;         ///< The longest step for which the pace need not be found again.

  /// Damping for all of Stiffness::tilt is dear, and seldom needed. So each long step that fails adds a part.
  static constexpr int most_stumbles = 3;
  int stumbles = 0;

  /// Of fixed steps.
  int suspect_steps = 0;
  double worst_relative_error = 0;
  std::vector<double> worst_errors;

  /// Of the last attempt.
  std::vector<Range> new_ranges;
  std::vector<Repair> repairs;
  bool is_repaired = false;
  double imbalance = 0;
  std::vector<double> scratch;
};
} // namespace relaxrd::internal
