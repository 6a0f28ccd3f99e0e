#include <relaxrd/internal/time/linear/smoother.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// By Gauss and Jordan, with the exchange of rows. It uses up `a`, and `inverse` must start as 0.
void invert(int n, double *a, double *inverse)
{
  for (int i = 0; i < n; ++i)
    inverse[i * n + i] = 1;
  for (int k = 0; k < n; ++k)
  {
    int pivot = k;
    for (int i = k + 1; i < n; ++i)
      pivot = std::abs(a[i * n + k]) > std::abs(a[pivot * n + k]) ? i : pivot;
    const double scale = 1 / a[pivot * n + k];
    for (double *const rows : {a, inverse})
      for (int j = 0; j < n; ++j)
      {
        std::swap(rows[k * n + j], rows[pivot * n + j]);
        rows[k * n + j] *= scale;
      }
    for (int i = 0; i < n; ++i)
      if (const double factor = a[i * n + k]; i != k && factor != 0)
        for (double *const rows : {a, inverse})
          for (int j = 0; j < n; ++j)
            rows[i * n + j] -= factor * rows[k * n + j];
  }
}
} // namespace

void Smoother::prepare(const SparseMatrix &rows, std::span<const Index> some)
{
  matrix = &rows;
  points = some;
  inverses.assign(rows.n_rows() * fields, 0);
  std::vector<double> block(fields * fields);
  for (Index k = 0; k < rows.n_rows() / fields; ++k)
  {
    std::ranges::fill(block, 0);
    const Index first = point(k) * fields;
    for (int f = 0; f < fields; ++f)
      rows.for_each_entry(k * fields + f, [&](Index column, double value) {
        if (column >= first && column < first + fields)
          block[f * fields + column - first] = value;
      });
    invert(fields, block.data(), &inverses[k * fields * fields]);
  }
}

void Smoother::smooth(const double *right, double *x)
{
  const auto sweep = [&](const auto &relax) {
    const Index n = matrix->n_rows() / fields;
    for (Index k = 0; k < n; ++k)
      relax(k, point(k) * fields);
    for (Index k = n - 1; k >= 0; --k)
      relax(k, point(k) * fields);
  };
  if (fields == 1)
    return sweep([&](Index k, Index i) { x[i] += inverses[k] * (right[i] - matrix->row_times(k, x)); });
  sweep([&](Index k, Index first) {
    for (int f = 0; f < fields; ++f)
      defects[f] = right[first + f] - matrix->row_times(k * fields + f, x);
    const double *inverse = &inverses[k * fields * fields];
    for (int f = 0; f < fields; ++f)
    {
      double change = 0;
      for (const double defect : defects)
        change += *inverse++ * defect;
      x[first + f] += change;
    }
  });
}
} // namespace relaxrd::internal
