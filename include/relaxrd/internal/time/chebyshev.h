#pragma once

#include <relaxrd/internal/time/method.h>

namespace relaxrd::internal
{
/**
 * The second-order Runge-Kutta-Chebyshev method of Sommeijer, Shampine and Verwer. With s stages it is stable
 * over about 0.65 s^2 on the negative axis, and it needs no vectors of its own.
 */
class Chebyshev : public Method
{
public:
  explicit Chebyshev(Workspace &work) : work(work) {}

  bool advance(const Step &step) override;
  Terms error(const Step &step) override;
  int order() const override { return 2; }
  int error_order() const override { return 3; }
  double longest_stable_step(const Stiffness &stiffness) const override;
  double cost(double dt, const Stiffness &stiffness) const override;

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
  using Chebyshev::Chebyshev;

  bool advance(const Step &step) override;
  Terms error(const Step &step) override;
  double longest_stable_step(const Stiffness &stiffness) const override;
  double cost(double dt, const Stiffness &stiffness) const override;
};
} // namespace relaxrd::internal
