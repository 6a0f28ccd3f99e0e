// The linear solvers, on systems whose solution is chosen beforehand.
#include "support/checks.h"

#include <relaxrd/internal/time/linear/band_solver.h>
#include <relaxrd/internal/time/linear/multigrid.h>

#include <numeric>

using namespace relaxrd::internal;

namespace
{
/// A long step of diffusion on n x n points. A second field stays in place, and binds the first very fast.
SparseMatrix diffusion(Index n, int fields)
{
  constexpr double mass = 1e-4, binding = 1e6;
  SparseMatrix matrix;
  for (Index point = 0; point < n * n; ++point)
    for (int f = 0; f < fields; ++f)
    {
      const Index row = point * fields + f;
      matrix.add_row();
      matrix.append(row, fields > 1 ? mass + binding : mass);
      if (fields > 1)
        matrix.append(row ^ 1, -binding);
      for (const Index step : {-n, Index(-1), Index(1), n})
        if (const Index other = point + step;
            f == 0 && other >= 0 && other < n * n && (other / n == point / n || other % n == point % n))
        {
          matrix.entry(row, row) += 1;
          matrix.append(other * fields, -1);
        }
    }
  return matrix;
}

/// The largest error, after some corrections by the solver, in a solution of size 1 with long and short
/// waves.
double error_after(int corrections, LinearSolver &solver, const SparseMatrix &matrix)
{
  const Index n = matrix.n_rows();
  std::vector<double> error(n), defect(n), change(n);
  for (Index i = 0; i < n; ++i)
    error[i] = (std::sin(2.0 * i / n) + std::sin(1.0 * i * i)) / 2;
  solver.prepare(matrix);
  for (int k = 0; k < corrections; ++k)
  {
    for (Index i = 0; i < n; ++i)
      defect[i] = matrix.row_times(i, error.data());
    solver.solve(defect.data(), change.data());
    std::ranges::transform(error, change, error.begin(), std::minus());
  }
  return std::accumulate(error.begin(), error.end(), 0.0,
                         [](double most, double e) { return std::abs(e) <= most ? most : std::abs(e); });
}
} // namespace

BOOST_AUTO_TEST_CASE(the_band_solver_is_exact_in_any_order)
{
  constexpr Index n = 6;
  std::vector<Index> places(n * n);
  for (Index i = 0; i < n * n; ++i)
    places[i] = 5 * i % (n * n);
  BandSolver solver(places, 1);
  BOOST_TEST(error_after(1, solver, diffusion(n, 1)) < 1e-10);
}

BOOST_AUTO_TEST_CASE(multigrid_converges_on_any_grid_and_under_fast_binding)
{
  for (const int fields : {1, 2})
    for (const Index n : {3, 20, 100})
    {
      Multigrid solver(fields);
      const double error = error_after(10, solver, diffusion(n, fields));
      BOOST_TEST(error < 1e-3, n << ", " << fields << ": " << error);
    }
}
