#pragma once

#include <functional>

namespace relaxrd::benchmarks
{
/// A place on a solver's two ladders. Higher rungs are finer grids, and more steps or tighter tolerances.
struct Rungs
{
  int grid, level;
};

struct Trial
{
  double error, work;
};

/**
 * The pair of least work that counts: it is accurate enough, and so are the next two finer grids at its
 * level. Errors jump from grid to grid, so the search goes on some way past a failure. It tries no pair
 * twice. `lengths` are those of the ladders. Throws if nothing counts near `guess`, or some way above.
 */
Rungs cheapest_pair(const std::function<Trial(Rungs)> &run, double accuracy, Rungs guess, Rungs lengths);
} // namespace relaxrd::benchmarks
