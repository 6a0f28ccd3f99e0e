#pragma once

#include <relaxrd/internal/time/methods/method.h>

namespace relaxrd::internal
{
/**
 * The second-order Runge-Kutta-Chebyshev method of Sommeijer, Shampine and Verwer. With s stages it is stable
 * over about 0.65 s^2 on the negative axis, and it needs no vectors of its own.
 */
class Chebyshev : public Method
{
public:
  static bool can_serve(const Workspace &) { return true; }
  static int vectors(int) { return 0; }

  explicit Chebyshev(Workspace &work) : work(work) {}

  bool advance(const Step &step) override;
  Terms error(const Step &step) override;
  int order() const override { return 2; }
  int error_order() const override { return 3; }
  double longest_stable_step(const Stiffness &stiffness) const override;
  double cost(double dt, const Stiffness &stiffness) const override;
  bool adapts_stages() const override { return true; }

protected:
  Workspace &work;
};

/**
 * The same with the stiff part s implicit, after Verwer and Sommeijer: the stages advance q = u - gamma s(u)
 * in place of u, which bounds the stiff eigenvalues by 1 / gamma. A last solve removes the first-order error
 * that this makes. The stage count follows from diffusion alone, and steady states are kept exactly.
 */
class ImexChebyshev : public Chebyshev
{
public:
  static bool can_serve(const Workspace &work) { return work.parts.stiff_part != nullptr; }
  static int vectors(int) { return 2; }

  using Chebyshev::Chebyshev;

  bool advance(const Step &step) override;
  Terms error(const Step &step) override;
  double longest_stable_step(const Stiffness &stiffness) const override;
  double cost(double dt, const Stiffness &stiffness) const override;
  Stiffness explicit_part(const Stiffness &stiffness) const override { return {stiffness.diffusion}; }
  bool is_worth_starting() const override { return work.system.shape().has_reaction; }
};
} // namespace relaxrd::internal
