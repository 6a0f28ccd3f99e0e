#pragma once

#include <relaxrd/internal/grid/buffer.h>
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

/// The system, and what the methods share. A spare vector is allocated at its first use.
class Workspace
{
public:
  Workspace(System &system, SolverCounts &counts, std::function<void()> start_mpi)
    : system(system), parts(system.parts()), counts(counts), start_mpi(std::move(start_mpi))
  {}

  double *vector(std::size_t number)
  {
    while (vectors.size() <= number)
      vectors.emplace_back(size());
    return vectors[number].data();
  }

  Index size() const { return system.shape().size(); }

  void evaluate(double t, const double *u, const Update &update)
  {
    ++evaluations;
    system.evaluate(t, u, update);
  }

  System &system;
  const System::Parts parts;
  SolverCounts &counts;
  std::int64_t evaluations = 0;

  /// Trilinos needs MPI even on one rank. If this is given, it is called when MPI is first needed.
  const std::function<void()> start_mpi;

private:
  std::deque<Buffer> vectors;
};

/// A one-step method. It keeps nothing from one step to the next. catalogue.cc lists them.
class Method
{
public:
  virtual ~Method() = default;

  /// Computes u_new. False if a solver did not converge.
  virtual bool advance(const Step &step) = 0;

  /// An estimate of the step's error.
  virtual Terms error(const Step &step) = 0;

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

  /// Whether it takes more stages as the radius grows.
  virtual bool adapts_stages() const { return false; }

  /// The least error that it can tell, relative to the values: a few roundings for each stage.
  virtual double resolution() const { return 16 * epsilon; }

  /// Whether an automatic choice should consider it now.
  virtual bool is_worth_starting() const { return true; }
};
} // namespace relaxrd::internal
