#pragma once

#include <relaxrd/internal/model/model.h>
#include <relaxrd/internal/space/tiles/tile_kernels.h>

/// The vector kernels that solve a small system at each cell of a run.
namespace relaxrd::internal
{
/// The matrices I - gamma J. An entry of J that is not finite counts as 0.
struct PointMatrices
{
  Index n;
  int size;
  double gamma;
  std::span<const Jacobian::Entry> entries;
  double *const *values; ///< Of each entry.
  double *scratch;       ///< Room for scratch_size() values, on a cache line.

  static Index scratch_size(int size) { return overrun * size * (size + 2); }
};

/// The equations u - gamma g(u) = right. A species' values are `stride` after those of the one before.
struct PointEquations
{
  double *u;
  const double *right;
  Index stride;
  double *const *g;
  const Interval *bounds;                ///< Outside them, g does not change with the species.
  const std::span<const double> *levels; ///< At which g jumps, or is infinitely steep.
  const double *tolerances;

  /// For each cell, the last change in units of the tolerances: 1 to begin with, and 0 once it has converged.
  double *changes;
};

/// v = (I - gamma J)^-1 v.
void solve_points(const PointMatrices &matrices, double *v, Index stride);

/// One step of Newton's method, which halts where it would cross a bound or a level. True if all cells have
/// converged.
bool newton_step(const PointMatrices &matrices, const PointEquations &equations);
} // namespace relaxrd::internal
