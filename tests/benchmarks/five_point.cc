// Compiled with -O3 -march=native.
#include "benchmarks/five_point.h"

#include <relaxrd/internal/grid/denormals.h>

#include <algorithm>
#include <cmath>

namespace relaxrd::benchmarks
{
namespace
{
using enum Benchmark;

double fisher_wave(double x, double y, double t)
{
  const double root = 1 + std::exp((0.8 * x + 0.6 * y) / std::sqrt(6) - 5 * t / 6);
  return 1 / (root * root);
}

double laplacian(const double *u, int row)
{
  return u[-1] + u[1] + u[-row] + u[row] - 4 * u[0];
}

double laplacian_of_square(const double *u, int row)
{
  return u[-1] * u[-1] + u[1] * u[1] + u[-row] * u[-row] + u[row] * u[row] - 4 * u[0] * u[0];
}
} // namespace

FivePoint::FivePoint(Benchmark benchmark, int n)
  : start(benchmark == front ? 1 : 0), end(benchmark == wave ? 4 : start + 1), benchmark(benchmark), n(n),
    species(benchmark == turing ? 2 : 1), row(n + 2), lower(benchmark == wave    ? -20
                                                            : benchmark == front ? -6
                                                                                 : 0),
    h((benchmark == turing ? 1 : -2 * lower) / n), u(species * row * row), next(u)
{}

std::vector<double> FivePoint::initial_values() const
{
  std::vector<double> values(species * n * n, 0.95);
  for (int j = 0; j < n; ++j)
    for (int i = 0; i < n; ++i)
    {
      const double x = lower + (i + 0.5) * h, y = lower + (j + 0.5) * h;
      values[j * n + i] =
          benchmark == wave ? fisher_wave(x, y, 0)
          : benchmark == front
              ? std::max(1 - (x * x + y * y) / 16, 0.0)
              : 0.9 + 0.001 * std::exp(-100 * (std::pow(x - 1. / 3, 2) + std::pow(y - 0.5, 2)));
    }
  return values;
}

void FivePoint::load(const double *values)
{
  for (int s = 0; s < species; ++s)
    for (int j = 0; j < n; ++j)
      std::copy_n(values + (s * n + j) * n, n, &u[(s * row + j + 1) * row + 1]);
}

void FivePoint::fill_ghosts(double t, double *padded) const
{
  for (double *field = padded; field < padded + species * row * row; field += row * row)
    for (int k = 1; k <= n; ++k)
    {
      const double along = lower + (k - 0.5) * h;
      const auto ghost = [&](double inner, double x, double y) {
        return benchmark == wave ? 2 * fisher_wave(x, y, t) - inner : inner;
      };
      field[k] = ghost(field[row + k], along, lower);
      field[(n + 1) * row + k] = ghost(field[n * row + k], along, -lower);
      field[k * row] = ghost(field[k * row + 1], lower, along);
      field[k * row + n + 1] = ghost(field[k * row + n], -lower, along);
    }
}

template <bool keeps>
void FivePoint::sweep(const double *in, double weight, double dt, double *result, int stride,
                      long field_stride) const
{
  const double d = dt / (h * h);
  const int width = n, step = row;
  for (int j = 0; j < n; ++j)
  {
    const double *a = in + (j + 1) * row + 1;
    double *to = result + j * stride;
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
        to[i] = weight * a[i] + d * laplacian_of_square(a + i, step);
    }
    else
    {
      const double *b = a + row * row;
#pragma omp simd
      for (int i = 0; i < width; ++i)
      {
        const double conversion = a[i] * a[i] * b[i];
        to[i] = weight * a[i] + 0.05 * d * laplacian(a + i, step) + 100 * dt * (0.1305 - a[i] + conversion);
        to[field_stride + i] = weight * b[i] + d * laplacian(b + i, step) + 100 * dt * (0.7695 - conversion);
      }
    }
  }
}

void FivePoint::rate(double t, const double *values, double *result)
{
  load(values);
  fill_ghosts(t, u.data());
  sweep<false>(u.data(), 0, 1, result, n, n * n);
}

std::vector<double> FivePoint::solve()
{
  const internal::FlushDenormals guard;
  load(initial_values().data());
  for (double t = start; t < end;)
  {
    const double slope = benchmark == front ? 2 * u[(n / 2 + 1) * (row + 1)] : 1;
    const double dt = std::min(0.98 * 2 / (8 * slope / (h * h) + (benchmark == turing ? 1000 : 1)), end - t);
    fill_ghosts(t, u.data());
    sweep<false>(u.data(), 1, dt, &next[row + 1], row, row * row);
    t += dt;
    if (benchmark == wave)
    {
      fill_ghosts(t, next.data());
      sweep<true>(next.data(), 0.5, dt / 2, &u[row + 1], row, 0);
    }
    else
      u.swap(next);
  }

  std::vector<double> values(n * n);
  for (int j = 0; j < n; ++j)
    std::copy_n(&u[(j + 1) * row + 1], n, &values[j * n]);
  return values;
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
