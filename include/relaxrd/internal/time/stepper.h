#pragma once

#include <relaxrd/internal/time/selector.h>

namespace relaxrd::internal
{
/// The work of a run so far.
struct StepCounts
{
  std::int64_t steps = 0;
  std::int64_t rejected = 0;
  std::array<std::int64_t, 8> steps_by_integrator{};
  SolverCounts solver;

  /// The largest estimate of a fixed step's error, relative to the solution.
  double worst_fixed_step_error = 0;
};

/**
 * Holds a system's state and advances it, one accepted step at a time. A step that fails its error test, its
 * solver or its bounds is tried again shorter. Nothing depends on times beyond the current target, so a run
 * that is continued takes the steps of one that never stopped. Every call that computes is collective.
 */
class Stepper
{
public:
  /// See Implicit for `start_mpi`.
  Stepper(System &system, const StepOptions &options, std::function<void()> start_mpi = {});

  /// Call start() after changing it.
  std::span<double> state() { return u; }
  std::span<const double> state() const { return u; }

  /// The state before the last step.
  std::span<const double> previous_state() const { return u_new; }

  /// Takes up the state as it now is, at time t. What is known of good steps is kept.
  void start(double t);

  /// Takes one step, ending on `target` if it is near. Throws a RunError if there is none; the state then
  /// stands.
  void step(double target);

  double time() const { return t; }
  double last_step() const { return last_dt; }
  Integrator integrator() const { return selector.current(); }
  const StepCounts &counts() const { return tally; }
  std::int64_t evaluations() const { return work.evaluations; }

  /// The span of a controlled field on all ranks, and the largest magnitude that it has ever had.
  const Range &range(int field) const { return ranges[field]; }
  double peak(int field) const { return peaks[field]; }

  /// The size to which a field's tolerance refers.
  double size(int field) const;

  /// Saves or loads all but the state. Load after start().
  void exchange(Archive &archive);

  /// For a system that depends on time: a source may switch on and off between the stages of one long step.
  int least_steps_per_target = 8;

private:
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

  void prepare();
  void update_stiffness(bool with_reaction);
  void take_controlled_step(double target);
  void take_fixed_step(double target);
  double first_step(double span) const;
  double effective_tolerance() const;

  Outcome attempt(double dt, double target, bool is_tiny);
  bool measure(const Buffer &values, std::vector<Range> &result);
  double error_norm(const Terms &error, bool is_tiny);
  double time_after(double dt, double target) const { return dt == target - t ? target : t + dt; }
  void accept(double dt, double target);
  [[noreturn]] void fail(const Outcome &outcome, double dt) const;

  System &system;
  const System::Shape &shape;
  StepOptions options;
  StepCounts tally;
  Workspace work;
  Selector selector;

  double t = 0;
  Buffer u, rate, u_new, rate_new;
  bool rate_is_current = false;
  std::vector<Range> ranges, new_ranges;
  std::vector<double> peaks;

  Stiffness stiffness;
  std::int64_t reaction_check_due = 0; ///< In evaluations.
  double next_dt = 0, last_dt = 0;
  double current_target = -infinity, longest_step = infinity; ///< On the way to that target.
  int suspect_steps = 0;

  std::vector<double> accuracy, reduced; ///< Scratch.
  Repair repair;
};
} // namespace relaxrd::internal
