#include <relaxrd/internal/space/spectrum/eigenvalues.h>

#include <deal.II/lac/lapack_full_matrix.h>

namespace relaxrd::internal
{
double dominance(int n, std::span<const double> matrix)
{
  if (n == 2)
    return matrix[0] * matrix[3] - matrix[1] * matrix[2];
  const auto radius = [&](int row) {
    double sum = 0;
    for (int column = 0; column < n; ++column)
      sum += column == row ? 0 : std::abs(matrix[row * n + column]);
    return sum;
  };
  double least = HUGE_VAL;
  for (int a = 0; a < n; ++a)
    for (int b = 0; b < a; ++b)
      least = std::min(least, matrix[a * n + a] * matrix[b * n + b] - radius(a) * radius(b));
  return least;
}

double least_real_part(int n, std::span<const double> matrix)
{
  if (!std::all_of(matrix.begin(), matrix.end(), [](double entry) { return std::isfinite(entry); }))
    return 0;
  dealii::LAPACKFullMatrix<double> copy(n, n);
  for (int k = 0; k < n * n; ++k)
    copy(k / n, k % n) = matrix[k];
  copy.compute_eigenvalues();
  double least = HUGE_VAL;
  for (int k = 0; k < n; ++k)
    least = std::min(least, copy.eigenvalue(k).real());
  return least;
}
} // namespace relaxrd::internal
