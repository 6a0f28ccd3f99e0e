#include <relaxrd/internal/space/geometry/quadrature.h>

#include <cmath>
#include <numbers>

namespace relaxrd::internal
{
namespace
{
/// Newton's method has then converged from the first guess, for every degree.
constexpr int newton_steps = 6;

/// Korobov's lattice (1, a, a^2) / n. For this prime, no other a keeps the points further apart in the worst
/// of the cube and its two faces along x.
constexpr int lattice_size = 509, lattice_generator = 98;

/// Node k and its weight, on (-1, 1).
std::pair<double, double> gauss_point(int points, int k)
{
  double x = std::cos(std::numbers::pi * (k + 0.75) / (points + 0.5)), slope = 0;
  for (int step = 0; step < newton_steps; ++step)
  {
    const double value = std::legendre(points, x);
    slope = points * (std::legendre(points - 1, x) - x * value) / (1 - x * x);
    x -= value / slope;
  }
  return {x, 2 / ((1 - x * x) * slope * slope)};
}
} // namespace

QuadratureRule gauss_rule(int dim, int points)
{
  QuadratureRule rule{{}, std::vector<double>(std::lround(std::pow(points, dim)), 1)};
  for (int axis = 0, stride = 1; axis < dim; ++axis, stride *= points)
    for (int i = 0; i < std::ssize(rule.weights); ++i)
    {
      const auto [node, weight] = gauss_point(points, i / stride % points);
      rule.coordinates[axis].push_back(node / 2);
      rule.weights[i] *= weight;
    }
  return rule;
}

QuadratureRule lattice_rule(int dim)
{
  QuadratureRule rule{{}, std::vector<double>(lattice_size, 1)};
  for (int axis = 0, stride = 1; axis < dim; ++axis, stride *= lattice_generator)
    for (int i = 0; i < lattice_size; ++i)
      rule.coordinates[axis].push_back(std::remainder(i * stride, lattice_size) / lattice_size);
  return rule;
}
} // namespace relaxrd::internal
