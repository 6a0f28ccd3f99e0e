#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/time/accounts.h>
#include <relaxrd/internal/time/activity.h>
#include <relaxrd/internal/time/step.h>

#include <cstdint>
#include <deque>

namespace relaxrd::internal
{
/// The work of the implicit solver so far.
struct SolverCounts
{
  std::int64_t newton = 0;
  std::int64_t krylov = 0;
};

/// Whether every rank can take so many more bytes. Collective. If it is empty, memory is no concern.
using RoomCheck = std::function<bool(double bytes)>;

/// The system, and what the methods share. A spare vector is allocated at its first use.
class Workspace
{
public:
  Workspace(System &system, SolverCounts &counts, double tolerance)
    : system(system), parts(system.parts()), counts(counts), tolerance(tolerance)
  {}

  double *vector(std::size_t number)
  {
    while (vectors.size() <= number)
      vectors.emplace_back(size());
    return vectors[number].data();
  }

  Index size() const { return system.shape().size(); }

  /// The points of each field that the step works on.
  const PointSet &points() const { return parts.activity ? parts.activity->points() : all_points; }
  bool is_confined() const { return points().size() < all_points.size(); }

  /// Beside u_new, the one vector at which a confined step may evaluate. Both hold u outside the points.
  double *second_state(const Step &step) { return is_confined() ? resting_state.data() : step.rate_new; }

  /// On the points, and in the accounts.
  void combine(const Terms &terms, double *result)
  {
    combine(points(), terms, result);
    accounts.combine(terms, result);
  }

  /// On some points alone.
  void combine(const PointSet &some, const Terms &terms, double *result) const
  {
    if (some.size() == all_points.size())
      return internal::combine(size(), terms, result);
    for (Index field = 0; field < size(); field += all_points.size())
      internal::combine(some, shifted(terms, field), result + field);
  }

  void evaluate(double t, const double *u, const Update &update)
  {
    ++evaluations;
    system.evaluate(t, u, update);
    if (!accounts.is_idle())
      accounts.update(update, system.inflows());
  }

  System &system;
  const System::Parts parts;
  SolverCounts &counts;
  const double tolerance;
  std::int64_t evaluations = 0;
  Accounts accounts{system.inflows().size()};
  Buffer resting_state; ///< The Stepper keeps it, once it has confined a step.

  /// Whether the next step may use what its method kept from the last. See Method::span().
  bool is_continued = false;

private:
  const PointSet all_points{system.shape().local_points};
  std::deque<Buffer> vectors;
};

/// The state between two steps.
struct Present
{
  double t;
  const double *u, *rate;
  std::span<const Range> ranges; ///< Of the controlled fields, on all ranks.
};

/// The cubic with the states and the rates at both ends of a step: the change from its start to a share of
/// it, less `lag` times the slope there. Values at rest give exactly 0.
Terms hermite_change(const Step &step, double share, double lag = 0);

/// A one-step method. catalogue.cc lists them.
class Method
{
public:
  virtual ~Method() = default;

  /// Computes u_new. False if a solver did not converge, or the method wants a shorter step.
  virtual bool advance(const Step &step) = 0;

  /// An estimate of the step's error.
  virtual Terms error(const Step &step) = 0;

  /// After a step that has passed: the state at a share of it, with its account. `result` holds step.u on
  /// entry. Later steps are as they would have been, so evaluations are not counted. By default it is
  /// Hermite's cubic.
  virtual void interpolate(Workspace &work, const Step &step, double share, double *result);

  /// Whether the account of u_new may lack what an iteration has left.
  virtual bool is_iterative() const { return false; }

  /// Terms whose accounts estimate the error of that. There are none if error() already holds it in check.
  virtual Terms error_of_inflows(const Step &) { return {}; }

  virtual int order() const = 0;

  /// The power of dt with which error() shrinks.
  virtual int error_order() const = 0;

  virtual double longest_stable_step(const Stiffness &stiffness) const = 0;

  /// Longer steps may be stable, but they take more work per unit of time.
  virtual double longest_useful_step(const Stiffness &stiffness) const
  {
    return longest_stable_step(stiffness);
  }

  /// The work of a step, in evaluations.
  virtual double cost(double dt, const Stiffness &stiffness) const = 0;

  /// What the method takes explicitly. There it magnifies round-off, and stiffness costs it accuracy.
  virtual Stiffness explicit_part(const Stiffness &stiffness) const { return stiffness; }
  bool takes_reaction_explicitly() const { return explicit_part({.reaction = 1}).reaction > 0; }

  /// How much of Sensitivity::pace() it does not follow exactly.
  virtual double pace_left(double pace, const Stiffness &) const { return pace; }

  /// Whether it takes more stages as the radius grows.
  virtual bool adapts_stages() const { return false; }

  /// The time of its latest stage, as a share of the step.
  virtual double latest_stage() const { return 1; }

  /// Whether it keeps to Workspace::points().
  virtual bool can_be_confined() const { return false; }

  /// The least error that it can tell, relative to the values: a few roundings for each stage.
  virtual double resolution() const { return 16 * epsilon; }

  /// Whether an automatic choice should consider it now.
  virtual bool is_worth_starting() const { return true; }

  /// Whether it may take steps from this state. Collective.
  virtual bool suits(const Present &) { return true; }

  /// Whether it must give way at once. Unlike suits(), this is cheap, and is asked before each of its steps.
  virtual bool must_give_way(const Present &) { return false; }

  /// Saves or loads what those two remember.
  virtual void exchange(Archive &) {}

  /// The memory that it takes on a rank, beyond what vectors_needed() counts for an automatic choice.
  virtual double extra_bytes() const { return 0; }

  /// No checkpoint holds the vectors that a method keeps from step to step. So it starts afresh once in this
  /// many steps, and at each target.
  virtual int span() const { return 1; }
};
} // namespace relaxrd::internal
