#include <relaxrd/internal/reconstruction/stencils.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace relaxrd::internal
{
namespace
{
double gradient_symbol(int radius, double angle)
{
  double sum = 0;
  for (int k = 0; k < radius; ++k)
    sum += 2 * gradient_weights[radius - 1][k] * std::sin((k + 1) * angle);
  return sum;
}
} // namespace

ReconstructionTraits traits(Reconstruction reconstruction, int gradient_order)
{
  constexpr std::array<ReconstructionTraits, 9> table{
      {{1, 1}, {2, 2}, {3, 3}, {4, 4}, {5, 5}, {6, 6}, {3, 2}, {5, 3}, {7, 4}}};
  if (reconstruction == Reconstruction::automatic)
    return {gradient_order, gradient_order / 2};
  return table[static_cast<int>(reconstruction) - 1];
}

double symbol_radius(Reconstruction reconstruction, int gradient_order, double phi)
{
  if (reconstruction == Reconstruction::automatic)
  {
    const auto &weight = laplacian_weights[gradient_order / 2 - 1];
    return 4 * (weight[0] + weight[2]); // at the sawtooth
  }

  // On smooth data a reconstruction is the central one of the next even order, and if its own order
  // is odd, a dissipation beside.
  constexpr std::array<double, 4> dissipation{1. / 2, 1. / 12, 1. / 60, 1. / 280};
  constexpr int samples = 64;
  const int order = traits(reconstruction, gradient_order).order, radius = (order + 1) / 2;
  double largest = 0;
  for (int i = 1; i <= samples; ++i)
  {
    const double angle = std::numbers::pi * i / samples;
    const double damping =
        order % 2 * dissipation[radius - 1] * std::pow(2 * std::sin(angle / 2), 2 * radius);
    largest = std::max(largest, gradient_symbol(radius, angle) * gradient_symbol(gradient_order / 2, angle) +
                                    phi * damping);
  }
  return largest;
}
} // namespace relaxrd::internal
