#pragma once

#include <relaxrd/internal/time/methods/chebyshev_stages.h>
#include <relaxrd/internal/time/methods/method.h>

namespace relaxrd::internal
{
/**
 * The second-order Runge-Kutta-Chebyshev method of Sommeijer, Shampine and Verwer. With s stages it is stable
 * over about 0.65 s^2 on the negative axis, and it needs no vectors of its own. With transport it is damped
 * more, which makes the stable region wider and shorter.
 */
class Chebyshev : public Method
{
public:
  static bool can_serve(const Workspace &) { return true; }
  static int vectors(int) { return 0; }

  explicit Chebyshev(Workspace &work);

  bool advance(const Step &step) override;
  Terms error(const Step &step) override;
  int order() const override { return 2; }
  int error_order() const override { return 3; }
  double longest_stable_step(const Stiffness &stiffness) const override;
  double longest_useful_step(const Stiffness &stiffness) const override;
  double cost(double dt, const Stiffness &stiffness) const override;
  bool adapts_stages() const override { return true; }
  bool can_be_confined() const override { return true; }

protected:
  Chebyshev(Workspace &work, StageRule rule) : work(work), rule(rule) {}

  Workspace &work;
  StageRule rule;
};

/**
 * The same with the stiff part s implicit, after Verwer and Sommeijer: the stages advance q = u - gamma s(u)
 * in place of u, which bounds the stiff eigenvalues by 1 / gamma. A last solve removes the first-order error
 * that this makes. The stage count follows from diffusion and transport alone, and steady states are kept
 * exactly.
 */
class ImexChebyshev : public Chebyshev
{
public:
  static bool can_serve(const Workspace &work) { return work.parts.stiff_part != nullptr; }
  static int vectors(int) { return 2; }

  explicit ImexChebyshev(Workspace &work);

  bool advance(const Step &step) override;
  Terms error(const Step &step) override;
  void interpolate(Workspace &, const Step &step, double share, double *result) override;
  double cost(double dt, const Stiffness &stiffness) const override;
  Stiffness explicit_part(const Stiffness &stiffness) const override;
  bool is_worth_starting() const override { return work.system.shape().has_reaction; }
};
} // namespace relaxrd::internal
