#pragma once

#include "benchmarks/problems.h"

namespace relaxrd::benchmarks
{
/**
 * The error of a field at the problem's end: the maximum for the wave, the L1 norm for the front and the
 * colony, and the root mean square for the Turing pattern. It is infinite for a run that blew up. Nothing of
 * relaxrd enters the truth.
 */
double error_of(Benchmark benchmark, const Field &field);
} // namespace relaxrd::benchmarks
