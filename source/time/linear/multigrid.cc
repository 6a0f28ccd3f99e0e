#include <relaxrd/internal/time/linear/band_solver.h>
#include <relaxrd/internal/time/linear/multigrid.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// So few points are factorised sooner than they are coarsened.
constexpr Index few_points = 24;

/// A level that keeps more than this share of the points is not worth its cost.
constexpr double least_coarsening = 0.75;

std::unique_ptr<LinearSolver> make_coarse_solver(Index points, int fields)
{
  if (points > few_points)
    return std::make_unique<Multigrid>(fields);
  std::vector<Index> places(points);
  std::iota(places.begin(), places.end(), 0);
  return std::make_unique<BandSolver>(places, fields);
}
} // namespace

void Multigrid::prepare(const SparseMatrix &matrix)
{
  fine = &matrix;
  smoother.prepare(matrix);
  coarse_solver.reset();
  coarse = {};
  prolongation = aggregate(matrix, fields);
  const Index n = prolongation.coarse_points * fields;
  if (n == 0 || n > least_coarsening * matrix.n_rows())
    return;

  coarse = coarsened(matrix, prolongation, fields);
  coarse_right.resize(n);
  coarse_x.resize(n);
  coarse_solver = make_coarse_solver(prolongation.coarse_points, fields);
  coarse_solver->prepare(coarse);
}

void Multigrid::solve(const double *right, double *x)
{
  const Index n = fine->n_rows();
  std::fill_n(x, n, 0.0);
  smoother.smooth(right, x);
  if (!coarse_solver)
    return;

  std::ranges::fill(coarse_right, 0);
  for (Index row = 0; row < n; ++row)
  {
    const double defect = right[row] - fine->row_times(row, x);
    prolongation.matrix.for_each_entry(row,
                                       [&](Index k, double weight) { coarse_right[k] += weight * defect; });
  }
  coarse_solver->solve(coarse_right.data(), coarse_x.data());
  for (Index row = 0; row < n; ++row)
    x[row] += prolongation.matrix.row_times(row, coarse_x.data());
  smoother.smooth(right, x);
}
} // namespace relaxrd::internal
