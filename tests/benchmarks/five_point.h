#pragma once

#include <vector>

/// What a careful user would write by hand for the three problems of prm/benchmarks, on n x n cells.
namespace relaxrd::benchmarks
{
enum class Benchmark
{
  wave,
  front,
  turing
};

class FivePoint
{
public:
  FivePoint(Benchmark benchmark, int n);

  /// The species one after another, x fastest.
  std::vector<double> initial_values() const;

  /// For an integrator that keeps no ghost cells.
  void rate(double t, const double *values, double *result);

  /// Forward Euler, or Heun for the wave, at 98 % of the stable step. Gives the first species at the end.
  std::vector<double> solve();

  const double start, end;

private:
  void load(const double *values);
  void fill_ghosts(double t, double *padded) const;

  /// result = weight (in + result, if it `keeps` that) + dt rate(in). The result's rows are `stride` apart.
  template <bool keeps>
  void sweep(const double *in, double weight, double dt, double *result, int stride, long field_stride) const;

  const Benchmark benchmark;
  const int n, species, row;
  const double lower, h;
  std::vector<double> u, next; ///< With ghost cells.
};

/// One Euler step of the Fisher equation on padded arrays, as the measure of an operator's cost.
void five_point_step(int n, const double *u, double *result);

/// Does independent multiply-adds for a millisecond or so, and gives the number of operations.
double arithmetic_burst();

/// The same operator under CVODE's BDF method with GMRES. Empty if it takes over `patience` seconds.
std::vector<double> solve_with_cvode(FivePoint &problem, double tolerance, double patience);
} // namespace relaxrd::benchmarks
