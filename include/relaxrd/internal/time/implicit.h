#pragma once

#include <relaxrd/internal/time/newton_krylov.h>

#include <functional>

namespace relaxrd::internal
{
/// TR-BDF2: a trapezoidal stage and a backward-difference one. Second order, L-stable, one matrix for both.
class Implicit : public Method
{
public:
  /// Trilinos needs MPI even on one rank. `start_mpi`, if given, is called when it is first needed.
  Implicit(Workspace &work, SolverCounts &counts, std::function<void()> start_mpi);

  bool is_available() const;

  bool advance(const Step &step) override;
  Terms error(const Step &step) override;
  int order() const override { return 2; }
  int error_order() const override { return 3; }
  double longest_stable_step(const Stiffness &) const override { return infinity; }
  double cost(double dt, const Stiffness &stiffness) const override;

private:
  Workspace &work;
  SolverCounts &counts;
  std::function<void()> start_mpi;
  std::unique_ptr<NewtonKrylov> solver;
};
} // namespace relaxrd::internal
