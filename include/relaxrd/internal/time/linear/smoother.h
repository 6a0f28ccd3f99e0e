#pragma once

#include <relaxrd/internal/time/linear/sparse_matrix.h>

#include <span>

namespace relaxrd::internal
{
/// Symmetric Gauss-Seidel. It solves for all fields of a point at once, so a stiff reaction does not slow it.
class Smoother
{
public:
  explicit Smoother(int fields) : fields(fields), defects(fields) {}

  /// The rows are those of the points `some`, or of all if there are none. Both must outlive the sweeps.
  void prepare(const SparseMatrix &rows, std::span<const Index> some = {});

  /// Improves x by a sweep up the points, and one down.
  void smooth(const double *right, double *x);

private:
  Index point(Index k) const { return points.empty() ? k : points[k]; }

  const int fields;
  const SparseMatrix *matrix = nullptr;
  std::span<const Index> points;
  std::vector<double> inverses; ///< Of each point's own block.
  std::vector<double> defects;
};
} // namespace relaxrd::internal
