#pragma once

#include "benchmarks/problems.h"

/// What a careful user would write by hand.
namespace relaxrd::benchmarks
{
/// Takes a problem to its end on five points, by forward Euler, or Heun for the wave, at the stable step.
Effort solve_by_simple_loop(Benchmark benchmark, Field &field);

/// One Euler step of the Fisher equation on padded arrays, as the measure of an operator's cost.
void five_point_step(int n, const double *u, double *result);

/// Does independent multiply-adds for a millisecond or so, and gives the number of operations.
double arithmetic_burst();
} // namespace relaxrd::benchmarks
