#pragma once

#include <relaxrd/internal/grid/box.h>
#include <relaxrd/internal/reconstruction/flux.h>

#include <cmath>

namespace relaxrd::internal
{
/**
 * The size of the second and third differences of the cells next to a wall, each where its two samples agree
 * in sign. It is the one-sided kin of the allowance in reconstruction/limiter-inl.h, and 0 at a front.
 */
inline double wall_allowance(const double *first, Index inward, int n_cells)
{
  const auto agreement = [](double a, double b) { return std::max({std::min(a, b), -std::max(a, b), 0.0}); };
  const auto second = [&](int j) {
    return (first[(j + 2) * inward] - first[(j + 1) * inward]) -
           (first[(j + 1) * inward] - first[j * inward]);
  };
  if (n_cells < 4)
    return 0;
  const double a = second(0), b = second(1);
  return limiter_noise * agreement(first[0], first[inward]) +
         0.75 * (agreement(a, b) + (n_cells > 4 ? agreement(b - a, second(2) - b) : 0));
}
} // namespace relaxrd::internal
