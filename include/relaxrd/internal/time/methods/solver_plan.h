#pragma once

#include <relaxrd/internal/time/linear/linear_solver.h>
#include <relaxrd/internal/time/methods/linearization.h>

#include <memory>

namespace relaxrd::internal
{
/// How the implicit method solves its linear systems: the way with the least work, by a count that depends on
/// the problem and the ranks alone.
struct SolverPlan
{
  /// The most states that any plan takes, unless that is little memory.
  static int most_vectors(int fields);

  static SolverPlan choose(const System::Shape &shape, const Linearization &linearization);

  std::unique_ptr<LinearSolver> make_solver(const System::Shape &shape,
                                            const Linearization &linearization) const;

  Likeness likeness;
  bool is_direct, is_faithful;
  double cost;  ///< Of a step, in evaluations.
  double bytes; ///< On each rank.
};
} // namespace relaxrd::internal
