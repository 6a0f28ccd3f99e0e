#pragma once

#include <relaxrd/internal/grid/buffer.h>
#include <relaxrd/internal/time/system.h>

#include <cstdint>
#include <deque>

namespace relaxrd::internal
{
/// The system, and the spare vectors that the methods share. A vector is allocated at its first use.
class Workspace
{
public:
  explicit Workspace(System &system) : system(system) {}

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
  std::int64_t evaluations = 0;

private:
  std::deque<Buffer> vectors;
};

/// One attempt at a step.
struct Step
{
  double t, dt;
  const double *u;
  const double *rate; ///< f(t, u).
  double *u_new;
  double *rate_new; ///< Free for advance() to use. For error(), it holds f(t + dt, u_new).
  Stiffness stiffness;
  Accuracy accuracy; ///< The tolerance, in each field's units.
};

/// A one-step method. It keeps nothing from one step to the next.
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

  /// The work of a step, in evaluations.
  virtual double cost(double dt, const Stiffness &stiffness) const = 0;
};
} // namespace relaxrd::internal
