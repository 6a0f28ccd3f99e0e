#pragma once

#include <cmath>
#include <vector>

/// The problems of prm/benchmarks, for the solvers that cannot read those files.
namespace relaxrd::benchmarks
{
enum class Benchmark
{
  wave,
  front,
  colony,
  turing
};

/// u_t = Lap u + u (1 - u), with the exact solution on the walls.
namespace fisher
{
constexpr double lower = -20, width = 40, end = 4;
constexpr double pace = 5. / 6; ///< The wave's speed over its width.

/// The solution is a function of the product of these two.
inline double place_factor(double x, double y)
{
  return std::exp((0.8 * x + 0.6 * y) / std::sqrt(6));
}
inline double time_factor(double t)
{
  return std::exp(-pace * t);
}

inline double profile(double product)
{
  return 1 / ((1 + product) * (1 + product));
}

inline double profile_rate(double product)
{
  return 2 * pace * product / ((1 + product) * (1 + product) * (1 + product));
}

inline double exact(double x, double y, double t)
{
  return profile(place_factor(x, y) * time_factor(t));
}
} // namespace fisher

/// u_t = Lap u^2. The support stays clear of the walls.
namespace barenblatt
{
constexpr double lower = -6, width = 12, start = 1, end = 2;

inline double exact(double x, double y, double t)
{
  return std::fmax(0, 1 - (x * x + y * y) / (16 * std::sqrt(t))) / std::sqrt(t);
}

/// On five points and without the 1 / h^2, where rows are `row` apart.
inline double laplacian_of_square(const double *u, long row)
{
  return u[-1] * u[-1] + u[1] * u[1] + u[-row] * u[-row] + u[row] * u[row] - 4 * u[0] * u[0];
}
} // namespace barenblatt

/// u_t = Lap u^2 / 2 + u (1 - u), from an ellipse. The support stays clear of the walls.
namespace porous_fisher
{
constexpr double lower = -6, width = 12, end = 1.5;

inline double initial_u(double x, double y)
{
  return std::fmax(0, 1 - std::exp((x - 0.1) * (x - 0.1) / 9 + y * y / 4 - 1));
}
} // namespace porous_fisher

/// u_t = d Lap u + r (a - u + u^2 v) and v_t = Lap v + r (b - u^2 v), on the unit square with closed walls.
namespace schnakenberg
{
constexpr double diffusivity = 0.05, rate = 100, u_supply = 0.1305, v_supply = 0.7695, end = 1;
constexpr double initial_v = 0.95;

inline double initial_u(double x, double y)
{
  return 0.9 + 0.001 * std::exp(-100 * (std::pow(x - 1. / 3, 2) + std::pow(y - 0.5, 2)));
}
} // namespace schnakenberg

/// The values of u at n x n equidistant points, x fastest.
struct Field
{
  int n;
  double first, spacing;
  std::vector<double> u;

  double coordinate(int i) const { return first + i * spacing; }
};

/// Where a solver keeps its values. Corners include those on the walls.
enum class Points
{
  centres,
  corners
};

/// The initial values on a grid of so many cells a side.
Field initial_field(Benchmark benchmark, int cells, Points points = Points::centres);

/// Of the longest stable step, what the explicit solvers take.
constexpr double stable_share = 0.98;

/// What a solver has spent.
struct Effort
{
  long steps = 0;
  double work = 0; ///< The points at which it has evaluated the rate, summed over all stages.
};
} // namespace relaxrd::benchmarks
