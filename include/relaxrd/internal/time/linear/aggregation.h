#pragma once

#include <relaxrd/internal/time/linear/sparse_matrix.h>

namespace relaxrd::internal
{
/// The way from a coarser level of a multigrid to a finer one.
struct Prolongation
{
  SparseMatrix matrix;
  Index coarse_points = 0; ///< None if smoothing alone solves the system.
};

/**
 * Smoothed aggregation: points that are strongly coupled become one, and a step of Jacobi's method rounds off
 * the steps between them. All fields share the weights, so that what a fast reaction conserves on one level
 * it conserves on the next.
 */
Prolongation aggregate(const SparseMatrix &matrix, int fields);

/// The matrix of the coarser level. It is Galerkin's product, but what acts within a point is lumped, and
/// stays within a point. A fast reaction would otherwise hide the couplings between points.
SparseMatrix coarsened(const SparseMatrix &matrix, const Prolongation &prolongation, int fields);
} // namespace relaxrd::internal
