#pragma once

#include <relaxrd/internal/time/methods/method.h>
#include <relaxrd/internal/time/methods/tableaux.h>

namespace relaxrd::internal
{
/// An explicit method. It is all that remains of an IMEX pair in the relaxed limit.
class RungeKutta : public Method
{
public:
  RungeKutta(Workspace &work, const Tableau &tableau) : work(work), tableau(tableau) {}

  bool advance(const Step &step) override;
  Terms error(const Step &step) override;
  int order() const override { return tableau.order; }
  int error_order() const override { return tableau.error_order; }
  double longest_stable_step(const Stiffness &stiffness) const override;
  double cost(double, const Stiffness &) const override { return tableau.stages; }
  bool can_be_confined() const override { return !work.system.shape().is_split; }
  bool is_worth_starting() const override;

protected:
  /// Adds dt times a row's weights times the rates of the first `n` stages.
  void add_rates(Terms &terms, const Step &step, const TableauRow &weights, int n);

  Workspace &work;
  const Tableau &tableau;
};

/// A full IMEX pair, for a split system.
class ImexRungeKutta : public RungeKutta
{
public:
  ImexRungeKutta(Workspace &work, const ImexPair &pair) : RungeKutta(work, pair.explicit_part), pair(pair) {}

  bool advance(const Step &step) override;

private:
  const ImexPair &pair;
};
} // namespace relaxrd::internal
