#pragma once

#include "benchmarks/problems.h"

/// Programs that are tuned for one problem each. Each takes an initial field to the problem's end.
namespace relaxrd::benchmarks
{
class CosineTransform;

/// The wave: differences of order 4 at the corners of the cells, and the classical RK4 at its stable step.
Effort solve_to_fourth_order(Field &field);

enum class Sweep
{
  whole_box,
  wet_cells
};

/// The front and the colony: five points, and equal steps of the Runge-Kutta-Chebyshev method of order 2.
Effort solve_by_chebyshev(Benchmark benchmark, Field &field, int steps, Sweep sweep);

/// The Turing pattern: a cosine series, and equal steps of Krogstad's ETDRK4.
Effort solve_spectrally(Field &field, int steps, CosineTransform &transform);
} // namespace relaxrd::benchmarks
