#pragma once

#include <relaxrd/internal/time/methods/acceleration.h>
#include <relaxrd/internal/time/methods/iteration_matrix.h>

namespace relaxrd::internal
{
/**
 * Solves u - gamma f(t, u) = right by Newton's method, with a matrix that is kept for as long as it serves.
 * What that lacks of the true Jacobian is made up for in the Krylov space of the iterates themselves.
 */
class NewtonKrylov
{
public:
  /// Stiff equations are solved to no smaller share of the values.
  static constexpr double resolution = 1e-11;

  NewtonKrylov(Workspace &work, const SolverPlan &plan);

  /// Announces equations with this gamma, near the state at which a step begins. The step's error will be
  /// held to `strictness` times its accuracy.
  void prepare(const Step &step, double gamma, double strictness);

  /// Starts from the given u. False if the iteration does not converge.
  bool solve(double t, const double *right, double *u);

  /// Makes sure of a solution: if the matrix is too stiff for it, solves again with a new one.
  bool confirm(double t, const double *right, double *u);

  /// Improves u for a measurement, until its error is `share` of the usual one or the matrix gets no further.
  /// Later solves know nothing of it. False if u is lost.
  bool refine(double t, const double *right, double *u, double share);

  /// v = (I - gamma J)^-1 v, approximately, for a change of the state u.
  void damp(const double *u, double *v) { matrix.solve(u, v); }

  /// A vector that is free between solves.
  double *spare() { return correction.data(); }

private:
  enum class Progress
  {
    converged,
    slow, ///< Another matrix may help.
    lost
  };

  void choose_units(const Step &step);

  /// With the matrix as it is, and corrections of at `most` so many units.
  Progress iterate(double t, const double *right, double *u, double most);

  /// The root mean square of `correction`.
  double size() const;

  Workspace &work;
  const System::Shape &shape;
  IterationMatrix matrix;
  Acceleration acceleration;
  double gamma = 0, aim = 0;
  std::vector<double> units;
  Buffer correction; ///< In those units.
  bool has_failed = false;
};
} // namespace relaxrd::internal
