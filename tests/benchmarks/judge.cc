#include "benchmarks/judge.h"

#include "benchmarks/cosine_transform.h"
#include "benchmarks/rivals.h"

namespace relaxrd::benchmarks
{
namespace
{
/// The cosine series of a field on the unit square, up to so many modes an axis, at another grid's centres.
Field resampled(const Field &field, int modes, int cells)
{
  const long n = field.n;
  Field result{cells, 0.5 / cells, 1.0 / cells, field.u};
  std::vector<double> weights(cells * n), wave(n);
  for (int k = 0; k < modes; ++k)
  {
    for (long from = 0; from < n; ++from)
      wave[from] = (k == 0 ? 1.0 : 2.0) / n * std::cos(M_PI * k * field.coordinate(from));
    for (long to = 0; to < cells; ++to)
    {
      const double height = std::cos(M_PI * k * result.coordinate(to));
      for (long from = 0; from < n; ++from)
        weights[to * n + from] += height * wave[from];
    }
  }
  // Each pass resamples the rows and makes them columns.
  for (const long rows : {n, long{cells}})
  {
    std::vector<double> turned(cells * rows);
    for (long row = 0; row < rows; ++row)
      for (long to = 0; to < cells; ++to)
        for (long from = 0; from < n; ++from)
          turned[to * rows + row] += weights[to * n + from] * result.u[row * n + from];
    result.u.swap(turned);
  }
  return result;
}

/// It is within 3e-8 of a run on 128^2 cells with 8000 steps, from a bump sampled twice as finely.
Field turing_reference()
{
  constexpr int cells = 96, steps = 4000;
  // The bump meets a wall at a slight slope. Sampled on 96^2 cells, that alone would leave an error of 1e-7.
  constexpr int initial_cells = 960;
  Field field = resampled(initial_field(Benchmark::turing, initial_cells), cells, cells);
  CosineTransform transform(cells, CosineTransform::Route::fourier);
  solve_spectrally(field, steps, transform);
  return field;
}

/// In L1 it is within 6e-5 of tracked runs on 150^2 and 200^2 cells.
Field colony_reference()
{
  constexpr int cells = 3072, steps = 600;
  Field field = initial_field(Benchmark::colony, cells);
  solve_by_chebyshev(Benchmark::colony, field, steps, Sweep::wet_cells);
  return field;
}

/// Bilinear, at a point well inside the grid.
double interpolated(const Field &field, double x, double y)
{
  const double column = (x - field.first) / field.spacing, row = (y - field.first) / field.spacing;
  const auto i = static_cast<long>(column), j = static_cast<long>(row);
  const double *const u = field.u.data() + j * field.n + i;
  return std::lerp(std::lerp(u[0], u[1], column - i), std::lerp(u[field.n], u[field.n + 1], column - i),
                   row - j);
}

double truth_at(Benchmark benchmark, double x, double y)
{
  if (benchmark == Benchmark::colony)
  {
    static const Field reference = colony_reference();
    return interpolated(reference, x, y);
  }
  return benchmark == Benchmark::wave ? fisher::exact(x, y, fisher::end)
                                      : barenblatt::exact(x, y, barenblatt::end);
}

std::vector<double> truth_at(Benchmark benchmark, const Field &field)
{
  if (benchmark == Benchmark::turing)
  {
    static const Field reference = turing_reference();
    return resampled(reference, reference.n, field.n).u;
  }
  std::vector<double> truth;
  for (int j = 0; j < field.n; ++j)
    for (int i = 0; i < field.n; ++i)
      truth.push_back(truth_at(benchmark, field.coordinate(i), field.coordinate(j)));
  return truth;
}
} // namespace

double error_of(Benchmark benchmark, const Field &field)
{
  const std::vector<double> truth = truth_at(benchmark, field);
  double largest = 0, sum = 0, squares = 0;
  for (std::size_t i = 0; i < truth.size(); ++i)
  {
    const double error = std::abs(field.u[i] - truth[i]);
    largest = std::fmax(largest, error);
    sum += error;
    squares += error * error;
  }
  return !std::isfinite(sum)              ? HUGE_VAL
         : benchmark == Benchmark::wave   ? largest
         : benchmark == Benchmark::turing ? std::sqrt(squares) / field.n
                                          : sum * field.spacing * field.spacing;
}
} // namespace relaxrd::benchmarks
