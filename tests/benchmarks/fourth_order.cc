// Differences of order 4 under the classical Runge-Kutta method. On the grids that these need, RK4's stable
// step is longer than accuracy allows a Chebyshev method of order 2.
#include "benchmarks/rivals.h"

#include <algorithm>

namespace relaxrd::benchmarks
{
namespace
{
/// A point on a wall. It is advanced by the rate of its data, since exact values at the stages cost order.
struct WallPoint
{
  long index;
  double place_factor;
};

class FourthOrder
{
public:
  explicit FourthOrder(Field &field);

  Effort solve();

private:
  long index(long i, long j) const { return (j + 1) * row + i + 1; }

  /// Calls use(i, rate) for each point, on the walls too.
  template <typename Use>
  void evaluate(double t, double *values, Use use) const;

  Field &field;
  const long n, row;
  std::vector<WallPoint> walls;
  std::vector<double> u; ///< With one layer of ghosts.
};

FourthOrder::FourthOrder(Field &field) : field(field), n(field.n), row(n + 2), u(row * row)
{
  for (long j = 0; j < n; ++j)
  {
    std::copy_n(&field.u[j * n], n, &u[index(0, j)]);
    for (long i = 0; i < n; i += j == 0 || j == n - 1 ? 1 : n - 1)
      walls.push_back({index(i, j), fisher::place_factor(field.coordinate(i), field.coordinate(j))});
  }
}

template <typename Use>
void FourthOrder::evaluate(double t, double *values, const Use use) const
{
  // A ghost lies on the quintic through the wall's point and the next five.
  const auto extrapolate = [](double *wall, long inward) {
    wall[-inward] = 6 * (wall[0] + wall[4 * inward]) - 15 * (wall[inward] + wall[3 * inward]) +
                    20 * wall[2 * inward] - wall[5 * inward];
  };
  for (long k = 1; k < n - 1; ++k)
  {
    extrapolate(values + index(0, k), 1);
    extrapolate(values + index(n - 1, k), -1);
    extrapolate(values + index(k, 0), row);
    extrapolate(values + index(k, n - 1), -row);
  }

  const double scale = 1 / (12 * field.spacing * field.spacing);
  const long up = row;
  for (long j = 1; j < n - 1; ++j)
  {
    const long begin = index(1, j), end = index(n - 1, j);
#pragma omp simd
    for (long i = begin; i < end; ++i)
    {
      const double *v = values + i;
      const double near = v[-1] + v[1] + v[-up] + v[up], far = v[-2] + v[2] + v[-2 * up] + v[2 * up];
      use(i, scale * (16 * near - far) + v[0] * (1 - 60 * scale - v[0]));
    }
  }
  const double time_factor = fisher::time_factor(t);
  for (const WallPoint &point : walls)
    use(point.index, fisher::profile_rate(point.place_factor * time_factor));
}

Effort FourthOrder::solve()
{
  constexpr double stencil_radius = 32. / 3; // In two dimensions, times h^2. The reaction adds 1 at most.
  constexpr double stable_reach = 2.785;     // Of RK4, along the negative axis.
  const double radius = stencil_radius / (field.spacing * field.spacing) + 1;
  const long steps = std::ceil(fisher::end * radius / (stable_share * stable_reach));
  const double dt = fisher::end / steps;

  std::vector<double> scratch(3 * u.size());
  double *const start = u.data(), *const sum = scratch.data(), *const a = sum + u.size(),
                *const b = a + u.size();
  for (long step = 0; step < steps; ++step)
  {
    const double t = step * dt;
    evaluate(t, start, [=](long i, double rate) {
      sum[i] = start[i] + dt / 6 * rate;
      a[i] = start[i] + dt / 2 * rate;
    });
    evaluate(t + dt / 2, a, [=](long i, double rate) {
      sum[i] += dt / 3 * rate;
      b[i] = start[i] + dt / 2 * rate;
    });
    evaluate(t + dt / 2, b, [=](long i, double rate) {
      sum[i] += dt / 3 * rate;
      a[i] = start[i] + dt * rate;
    });
    evaluate(t + dt, a, [=](long i, double rate) { start[i] = sum[i] + dt / 6 * rate; });
  }

  for (long j = 0; j < n; ++j)
    std::copy_n(&u[index(0, j)], n, &field.u[j * n]);
  return {steps, 4.0 * steps * n * n};
}
} // namespace

Effort solve_to_fourth_order(Field &field)
{
  return FourthOrder(field).solve();
}
} // namespace relaxrd::benchmarks
