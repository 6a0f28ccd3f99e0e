#pragma once

#include <relaxrd/internal/time/system.h>

namespace relaxrd::internal
{
/**
 * A sparse matrix M such that I - gamma J is close to diag(1 / row_scale) M diag(1 / column_scale).
 * Rows and columns are numbered across ranks, point by point, with a point's fields together.
 */
struct SparseRows
{
  std::vector<Index> starts;
  std::vector<unsigned int> columns;
  std::vector<double> values;
  std::vector<double> row_scale, column_scale;
  std::vector<bool> is_isolated; ///< Whether J barely couples the row to other points.
};

/// What a fully implicit method needs of a System.
class Linearization
{
public:
  virtual ~Linearization() = default;

  /// A low-order likeness of I - gamma df/du to precondition with. Its pattern never changes.
  virtual void approximate_jacobian(double t, double gamma, const double *u, Accuracy units,
                                    SparseRows &rows) = 0;

  /// Removes what an inexact solve added to the totals that the system conserves.
  virtual void restore_totals(const double *u_old, double *u_new) = 0;
};
} // namespace relaxrd::internal
