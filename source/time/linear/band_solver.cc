#include <relaxrd/internal/time/linear/band_solver.h>

#include <deal.II/lac/lapack_support.h>

using Integer = dealii::types::blas_int;

// deal.II links LAPACK, but does not declare its band routines. Fortran takes a text's length last.
extern "C" {
void DEAL_II_FORTRAN_MANGLE(dgbtrf, DGBTRF)(const Integer *rows, const Integer *columns, const Integer *below,
                                            const Integer *above, double *band, const Integer *stride,
                                            Integer *pivots, Integer *status);
void DEAL_II_FORTRAN_MANGLE(dgbtrs, DGBTRS)(const char *transpose, const Integer *size, const Integer *below,
                                            const Integer *above, const Integer *n_sides, const double *band,
                                            const Integer *stride, const Integer *pivots, double *sides,
                                            const Integer *side_stride, Integer *status, std::size_t length);
}

namespace relaxrd::internal
{
struct BandSolver::Factors
{
  Integer size = 0, below = 0, above = 0, stride = 0;
  std::vector<double> band;
  std::vector<Integer> pivots;
};

BandSolver::BandSolver(const std::vector<Index> &places, int fields)
  : place(places.size() * fields), ordered(place.size()), factors(std::make_unique<Factors>())
{
  for (std::size_t i = 0; i < place.size(); ++i)
    place[i] = places[i / fields] * fields + i % fields;
  factors->size = place.size();
  factors->pivots.resize(place.size());
}

BandSolver::~BandSolver() = default;

void BandSolver::prepare(const SparseMatrix &matrix)
{
  const auto for_each_entry = [&](const auto &f) {
    for (Index row = 0; row < matrix.n_rows(); ++row)
      matrix.for_each_entry(row, [&](Index column, double value) {
        if (value != 0)
          f(static_cast<Index>(place[row]), static_cast<Index>(place[column]), value);
      });
  };
  Factors &lu = *factors;
  lu.below = lu.above = 0;
  for_each_entry([&](Index row, Index column, double) {
    lu.below = std::max<Integer>(lu.below, row - column);
    lu.above = std::max<Integer>(lu.above, column - row);
  });

  // Each column has room above its entries for what the exchange of rows adds.
  const Index diagonal = lu.below + lu.above;
  lu.stride = diagonal + 1 + lu.below;
  lu.band.assign(place.size() * lu.stride, 0);
  for_each_entry([&](Index row, Index column, double value) {
    lu.band[column * lu.stride + diagonal + row - column] = value;
  });
  Integer status = 0;
  DEAL_II_FORTRAN_MANGLE(dgbtrf, DGBTRF)
  (&lu.size, &lu.size, &lu.below, &lu.above, lu.band.data(), &lu.stride, lu.pivots.data(), &status);
}

void BandSolver::solve(const double *right, double *x)
{
  for (std::size_t i = 0; i < place.size(); ++i)
    ordered[place[i]] = right[i];
  const Factors &lu = *factors;
  const Integer n_sides = 1;
  Integer status = 0;
  DEAL_II_FORTRAN_MANGLE(dgbtrs, DGBTRS)
  ("N", &lu.size, &lu.below, &lu.above, &n_sides, lu.band.data(), &lu.stride, lu.pivots.data(),
   ordered.data(), &lu.size, &status, 1);
  for (std::size_t i = 0; i < place.size(); ++i)
    x[i] = ordered[place[i]];
}
} // namespace relaxrd::internal
