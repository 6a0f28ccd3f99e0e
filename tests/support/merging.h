#pragma once

#include <array>
#include <cmath>
#include <numbers>

namespace relaxrd::testing
{
/**
 * Two porous-Fisher waves just after they meet, to leading order in s = t - sqrt(2). With c = 1/sqrt(2),
 * u = c^2 s F(x / (c s)), where F - z F' = (F F')', F'(0) = 0, and F tends to |z| + 1.
 *
 * If F solves that equation, so does a^2 F(z / a). So one integration from F(0) = 1 gives a by its final
 * slope.
 */
inline double inner_solution(double x, double t)
{
  using Pair = std::array<double, 2>; // F and F F'.
  const auto integrate = [](double end) {
    const auto slope = [](double z, Pair y) { return Pair{y[1] / y[0], y[0] - z * y[1] / y[0]}; };
    constexpr int steps = 4000;
    const double h = end / steps;
    Pair y{1, 0};
    for (int k = 0; k < steps; ++k)
    {
      const Pair first = slope(k * h, y);
      const Pair middle = slope((k + 0.5) * h, {y[0] + h / 2 * first[0], y[1] + h / 2 * first[1]});
      y = {y[0] + h * middle[0], y[1] + h * middle[1]};
    }
    return y;
  };
  static const Pair far = integrate(20);
  const double a = far[0] / far[1], c = 1 / std::numbers::sqrt2, s = t - std::numbers::sqrt2;
  return c * c * s * a * a * integrate(std::abs(x) / (c * s) / a)[0];
}
} // namespace relaxrd::testing
