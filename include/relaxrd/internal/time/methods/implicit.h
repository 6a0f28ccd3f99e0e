#pragma once

#include <relaxrd/internal/time/methods/newton_krylov.h>

namespace relaxrd::internal
{
/// TR-BDF2: a trapezoidal stage and a backward-difference one. Second order, L-stable, one matrix for both.
class Implicit : public Method
{
public:
  static bool can_serve(const Workspace &work);

  static int vectors(int fields) { return SolverPlan::most_vectors(fields); }

  explicit Implicit(Workspace &work);

  bool advance(const Step &step) override;
  Terms error(const Step &step) override;
  void interpolate(Workspace &, const Step &step, double share, double *result) override;
  bool is_iterative() const override { return true; }
  Terms error_of_inflows(const Step &step) override;
  int order() const override { return 2; }
  int error_order() const override { return 3; }
  double longest_stable_step(const Stiffness &) const override { return infinity; }
  double cost(double, const Stiffness &) const override { return plan.cost; }
  Stiffness explicit_part(const Stiffness &) const override { return {}; }
  double resolution() const override { return NewtonKrylov::resolution; }
  bool is_worth_starting() const override;
  double extra_bytes() const override { return plan.bytes; }
  int span() const override;
  void exchange(Archive &archive) override;

private:
  /// The mean rate of a stage.
  struct Trend
  {
    Buffer rate;
    double duration = 0; ///< It is 0 if the rate is not known.
  };

  /// The inflows in unit time at the end of a step, on all ranks, as its last stage's equation gives them.
  struct Flows
  {
    double t = infinity;
    std::vector<double> rates;
  };

  /// Notes those of an attempt, whose last stage had the right side `right`.
  void note_flows(const Step &step, const double *right);

  /// Finds u, which is `duration` on from the state `from`, where the last stage ended.
  bool solve_stage(double t, double duration, const double *from, const double *right, double *u);

  /// Gives that solution of u - gamma f(t, u) = right its account, and the last trend too.
  void account_for_stage(const Step &step, double share, const double *from, const double *right, double *u);

  /// The tolerance's share of the least inflow in a stage's account, in units of the accuracy. A smaller
  /// defect does not show in it.
  double least_passage(const Step &step, const double *u);

  Workspace &work;
  const SolverPlan plan;
  std::unique_ptr<NewtonKrylov> solver; ///< Made at the first step.
  Trend last, before_last;
  Flows at_start, at_end; ///< Of the last attempt, if their times say so.
  double last_start = 0;  ///< Of the last attempt.
};
} // namespace relaxrd::internal
