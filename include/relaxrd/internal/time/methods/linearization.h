#pragma once

#include <relaxrd/internal/time/linear/sparse_matrix.h>
#include <relaxrd/internal/time/system.h>

namespace relaxrd::internal
{
/**
 * This rank's rows of a matrix M such that I - gamma J, with each field in its own unit, is close to
 * diag(1 / row_scale) M diag(1 / column_scale). Columns are numbered across ranks.
 */
struct SparseRows
{
  SparseMatrix matrix;
  std::vector<double> row_scale, column_scale;
  std::vector<bool> is_isolated; ///< Whether J barely couples the row to other points.

  /// Points whose equations magnify the least error of a solution, and their rows in full. These have only
  /// this rank's columns, numbered from 0.
  std::vector<Index> strict_points;
  SparseMatrix strict_rows;
};

/// How much of the Jacobian a matrix holds. Both have the whole reaction.
enum class Likeness
{
  low_order, ///< The fluxes of lowest order, each as its own field drives it. The pattern never changes.
  whole      ///< All terms as they are. Only for one rank.
};

/// Estimates by which to choose a solver. They are the same on all ranks.
struct Sparsity
{
  double band;        ///< How far entries lie from the diagonal, with the points in their band_places().
  double row_length;  ///< In entries.
  double evaluations; ///< That making the matrix takes.
  bool is_faithful;   ///< Whether it is near the true matrix for every mode of every field.
};

/// A change by which to find slopes at a value of a field of some `size`. It is below the wiggles that a
/// limiter lets pass, and well above round-off.
inline double nudge(double value, double size)
{
  constexpr double share_of_value = 2e-9, share_of_size = 1e-12;
  return std::max(share_of_value * std::abs(value), share_of_size * size);
}

/// What a fully implicit method needs of a System.
class Linearization
{
public:
  virtual ~Linearization() = default;

  virtual Sparsity sparsity(Likeness likeness) const = 0;

  /// For the points of all ranks: the place of each in an order that keeps the band narrow.
  virtual std::vector<Index> band_places() const = 0;

  /// Gives the number of evaluations that it took. `sizes` are those of the fields, and positive.
  virtual int approximate_jacobian(Likeness likeness, double t, double gamma, const double *u, Accuracy units,
                                   std::span<const double> sizes, SparseRows &rows) = 0;

  /// Moves values onto the bounds that they have passed. Beyond those, the rate does not answer them.
  virtual void clamp(double *u) const = 0;

  /// Removes what an inexact solve added to the totals that the system conserves.
  virtual void restore_totals(const double *u_old, double *u_new) = 0;
};
} // namespace relaxrd::internal
