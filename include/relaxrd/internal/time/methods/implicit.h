#pragma once

#include <relaxrd/internal/time/methods/newton_krylov.h>

namespace relaxrd::internal
{
/// TR-BDF2: a trapezoidal stage and a backward-difference one. Second order, L-stable, one matrix for both.
class Implicit : public Method
{
public:
  static bool can_serve(const Workspace &work);

  /// As measured: the Krylov basis, the matrix and the multigrid.
  static int vectors(int fields) { return 76 + 5 * fields; }

  explicit Implicit(Workspace &work) : work(work) {}

  bool advance(const Step &step) override;
  Terms error(const Step &step) override;
  int order() const override { return 2; }
  int error_order() const override { return 3; }
  double longest_stable_step(const Stiffness &) const override { return infinity; }
  double cost(double dt, const Stiffness &stiffness) const override;
  Stiffness explicit_part(const Stiffness &) const override { return {}; }
  double resolution() const override { return NewtonKrylov::resolution; }
  bool is_worth_starting() const override;

private:
  Workspace &work;
  std::unique_ptr<NewtonKrylov> solver;
};
} // namespace relaxrd::internal
