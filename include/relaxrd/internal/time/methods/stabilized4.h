#pragma once

#include <relaxrd/internal/time/methods/method.h>
#include <relaxrd/internal/time/methods/stabilized4_stages.h>

namespace relaxrd::internal
{
/// Long explicit steps of order 4. With s stages they are stable over about s^2 / 3 on the negative axis.
class Stabilized4 : public Method
{
public:
  static bool can_serve(const Workspace &) { return true; }
  static int vectors(int) { return 1; }

  explicit Stabilized4(Workspace &work) : work(work) {}

  bool advance(const Step &step) override;
  Terms error(const Step &step) override;
  int order() const override { return 4; }
  int error_order() const override { return 4; }
  double longest_stable_step(const Stiffness &stiffness) const override;
  double cost(double dt, const Stiffness &stiffness) const override;
  bool adapts_stages() const override { return true; }
  double latest_stage() const override { return 1.4; }
  bool can_be_confined() const override { return true; }
  bool is_worth_starting() const override;

private:
  void evaluate(const Step &step, double share, const double *u, Update update);

  Workspace &work;
  std::vector<std::vector<Stabilized4Stage>> known; ///< By their number; each is derived at its first use.
  double kept_share = 0;                            ///< The time of the stage whose rate the estimate uses.
};
} // namespace relaxrd::internal
