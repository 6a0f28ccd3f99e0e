#include <relaxrd/internal/time/methods/method.h>

namespace relaxrd::internal
{
Terms hermite_change(const Step &step, double share, double lag)
{
  const double a = share, b = 1 - share;
  const double of_change = a * a * (1 + 2 * b) - lag / step.dt * 6 * a * b;
  return {{of_change, step.u_new},
          {-of_change, step.u},
          {step.dt * a * b * b - lag * b * (b - 2 * a), step.rate},
          {-step.dt * a * a * b - lag * a * (a - 2 * b), step.rate_new}};
}

void Method::interpolate(Workspace &work, const Step &step, double share, double *result)
{
  work.combine(hermite_change(step, share), result);
  work.combine({{1, step.u}, {1, result}}, result);
}
} // namespace relaxrd::internal
