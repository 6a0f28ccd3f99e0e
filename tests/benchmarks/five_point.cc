// Compiled with -O3 -march=native.
#include "benchmarks/five_point.h"

#include <relaxrd/internal/grid/denormals.h>

#include <algorithm>

namespace relaxrd::benchmarks
{
namespace
{
using enum Benchmark;

double laplacian(const double *u, int row)
{
  return u[-1] + u[1] + u[-row] + u[row] - 4 * u[0];
}

class FivePoint
{
public:
  FivePoint(Benchmark benchmark, Field &field);

  Effort solve();

private:
  void fill_ghosts(double t, double *padded) const;

  /// result = weight (in + result, if it `keeps` that) + dt rate(in).
  template <bool keeps>
  void sweep(const double *in, double weight, double dt, double *result) const;

  const Benchmark benchmark;
  Field &field;
  const int n, species, row;
  const double h, lower;
  std::vector<double> u, next; ///< The species one after another, with ghost cells.
};

FivePoint::FivePoint(Benchmark benchmark, Field &field)
  : benchmark(benchmark), field(field), n(field.n), species(benchmark == turing ? 2 : 1), row(n + 2),
    h(field.spacing), lower(field.first - h / 2), u(species * row * row, schnakenberg::initial_v), next(u)
{
  for (int j = 0; j < n; ++j)
    std::copy_n(&field.u[j * n], n, &u[(j + 1) * row + 1]);
}

void FivePoint::fill_ghosts(double t, double *padded) const
{
  for (double *values = padded; values < padded + species * row * row; values += row * row)
    for (int k = 1; k <= n; ++k)
    {
      const double along = lower + (k - 0.5) * h;
      const auto ghost = [&](double inner, double x, double y) {
        return benchmark == wave ? 2 * fisher::exact(x, y, t) - inner : inner;
      };
      values[k] = ghost(values[row + k], along, lower);
      values[(n + 1) * row + k] = ghost(values[n * row + k], along, -lower);
      values[k * row] = ghost(values[k * row + 1], lower, along);
      values[k * row + n + 1] = ghost(values[k * row + n], -lower, along);
    }
}

template <bool keeps>
void FivePoint::sweep(const double *in, double weight, double dt, double *result) const
{
  const double d = dt / (h * h);
  const int width = n, step = row;
  for (int j = 0; j < n; ++j)
  {
    const double *a = in + (j + 1) * row + 1;
    double *to = result + (j + 1) * row + 1;
    if (benchmark == wave)
    { // NOLINT(bugprone-branch-clone): the check does not see into omp loops.
#pragma omp simd
      for (int i = 0; i < width; ++i)
        to[i] = (keeps ? weight * to[i] : 0) + a[i] * (weight + dt - dt * a[i]) + d * laplacian(a + i, step);
    }
    else if (benchmark == front)
    {
#pragma omp simd
      for (int i = 0; i < width; ++i)
        to[i] = weight * a[i] + d * barenblatt::laplacian_of_square(a + i, step);
    }
    else
    {
      using namespace schnakenberg;
      const long second = row * row;
      const double *b = a + second;
#pragma omp simd
      for (int i = 0; i < width; ++i)
      {
        const double conversion = a[i] * a[i] * b[i];
        to[i] = weight * a[i] + diffusivity * d * laplacian(a + i, step) +
                rate * dt * (u_supply - a[i] + conversion);
        to[second + i] = weight * b[i] + d * laplacian(b + i, step) + rate * dt * (v_supply - conversion);
      }
    }
  }
}

Effort FivePoint::solve()
{
  // Bounds of how fast the reactions damp. u^2 stays under 10 in the Turing pattern.
  const double damping = benchmark == turing ? 10 * schnakenberg::rate : 1;
  const double end = benchmark == wave    ? fisher::end
                     : benchmark == front ? barenblatt::end
                                          : schnakenberg::end;
  const internal::FlushDenormals guard;
  long steps = 0;
  for (double t = benchmark == front ? barenblatt::start : 0; t < end; ++steps)
  {
    const double slope = benchmark == front ? 2 * u[(n / 2 + 1) * (row + 1)] : 1;
    const double dt = std::min(stable_share * 2 / (8 * slope / (h * h) + damping), end - t);
    fill_ghosts(t, u.data());
    sweep<false>(u.data(), 1, dt, next.data());
    t += dt;
    if (benchmark == wave)
    {
      fill_ghosts(t, next.data());
      sweep<true>(next.data(), 0.5, dt / 2, u.data());
    }
    else
      u.swap(next);
  }

  for (int j = 0; j < n; ++j)
    std::copy_n(&u[(j + 1) * row + 1], n, &field.u[j * n]);
  return {steps, (benchmark == wave ? 2.0 : 1.0) * steps * n * n};
}
} // namespace

Effort solve_by_simple_loop(Benchmark benchmark, Field &field)
{
  return FivePoint(benchmark, field).solve();
}

void five_point_step(int n, const double *u, double *result)
{
  for (long j = 1; j <= n; ++j)
  {
#pragma omp simd
    for (long i = j * (n + 2) + 1; i <= j * (n + 2) + n; ++i)
      result[i] = u[i] * (1.001 - 0.001 * u[i]) + 0.2 * laplacian(u + i, n + 2);
  }
}

double arithmetic_burst()
{
  constexpr int lanes = 96, rounds = 400000;
  double sums[lanes];
  for (int i = 0; i < lanes; ++i)
    sums[i] = i;
  for (int round = 0; round < rounds; ++round)
    for (double &sum : sums)
      sum = sum * 0.999 + 0.001;
  return *std::max_element(sums, sums + lanes) < 2 ? 2.0 * lanes * rounds : 0;
}
} // namespace relaxrd::benchmarks
