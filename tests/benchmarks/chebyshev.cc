// Five points under the Runge-Kutta-Chebyshev method of van der Houwen and Sommeijer.
#include "benchmarks/rivals.h"

#include <relaxrd/internal/grid/denormals.h>

#include <algorithm>
#include <array>

namespace relaxrd::benchmarks
{
namespace
{
using barenblatt::laplacian_of_square;

/// The two problems. Each gives dt times its rate, where `ratio` is dt / h^2, and a bound on the slope of p
/// in a step, from the value at the centre.
struct Front
{
  static constexpr double duration = barenblatt::end - barenblatt::start;
  static double slope(double centre, double /*dt*/) { return 2 * centre; }
  double change(const double *u, long row) const { return ratio * laplacian_of_square(u, row); }

  double ratio, dt;
};

struct Colony
{
  static constexpr double duration = porous_fisher::end;
  static double slope(double centre, double dt) { return centre * (1 + dt * (1 - centre)); }
  double change(const double *u, long row) const
  {
    return ratio / 2 * laplacian_of_square(u, row) + dt * (u[0] - u[0] * u[0]);
  }

  double ratio, dt;
};

/// A stage is a sum of the two before it, the step's start, and dt times the rates of the last and the start.
struct Stage
{
  double last, before_last, start, last_rate, start_rate;
};

/// The fewest stages that are stable for `reach`, the step times the spectral radius.
std::vector<Stage> stages_for(double reach)
{
  constexpr double damping = 2. / 13;        // The method's usual one, which keeps stiff modes under 0.95.
  constexpr double reach_per_square = 0.653; // With it, s stages reach this times s^2 - 1.
  const int s = std::max<int>(2, std::ceil(std::sqrt(1 + reach / reach_per_square)));

  // Chebyshev's polynomials and their derivatives at cosh(angle), just right of 1.
  const double shift = 1 + damping / (s * s), angle = std::acosh(shift);
  const auto value = [&](int j) { return std::cosh(j * angle); };
  const auto slope = [&](int j) { return j * std::sinh(j * angle) / std::sinh(angle); };
  const auto bend = [&](int j) { return (j * j * value(j) - shift * slope(j)) / (shift * shift - 1); };
  const auto weight = [&](int j) { return bend(std::max(j, 2)) / std::pow(slope(std::max(j, 2)), 2); };
  const double stretch = slope(s) / bend(s);

  std::vector<Stage> stages{{0, 0, 1, 0, weight(1) * stretch}};
  for (int j = 2; j <= s; ++j)
  {
    const double growth = 2 * weight(j) / weight(j - 1), before_last = -weight(j) / weight(j - 2);
    stages.push_back({growth * shift, before_last, 1 - growth * shift - before_last, growth * stretch,
                      growth * stretch * (weight(j - 1) * value(j - 1) - 1)});
  }
  return stages;
}

/// The cells of a row that are swept.
struct Span
{
  long begin, end;
};

/// Widens the spans to all within `margin` cells of a wet one. They stay off the walls.
void cover_wet_cells(const std::vector<double> &u, long margin, std::vector<Span> &spans)
{
  constexpr double dry = 1e-6; // Its square, which is what flows, is nothing beside the error of the grid.
  constexpr long lanes = 4;    // Whole vectors leave no scalar remainder.
  const long n = spans.size();
  const std::vector<Span> before = spans;
  for (long j = 1; j < n - 1; ++j)
  {
    auto [begin, end] = before[j];
    while (begin < end && u[j * n + begin] < dry)
      ++begin;
    while (begin < end && u[j * n + end - 1] < dry)
      --end;
    if (begin >= end)
      continue;
    begin = std::max((begin - margin) / lanes * lanes, 1L);
    end = std::min((end + margin + lanes - 1) / lanes * lanes, n - 1);
    for (long near = std::max(j - margin, 1L); near <= std::min(j + margin, n - 2); ++near)
      spans[near] = {std::min(spans[near].begin, begin), std::max(spans[near].end, end)};
  }
}

/// For each row, its cells from the first that is not 0 to the last.
std::vector<Span> support_of(const Field &field)
{
  std::vector<Span> spans(field.n, {field.n, 0});
  for (long j = 0; j < field.n; ++j)
    for (long i = 0; i < field.n; ++i)
      if (field.u[j * field.n + i] != 0)
        spans[j] = {std::min(spans[j].begin, i), i + 1};
  return spans;
}

/// The state at the start of a step, its rate, and the last stages of even and of odd number.
struct Arrays
{
  std::vector<double> start, rate;
  std::array<std::vector<double>, 2> stages;
};

/// Computes a stage at the indices of a span, over the stage before last.
template <typename Problem>
void advance(Arrays &arrays, long stage, const Stage w, const Problem problem, long n, Span span)
{
  const double *start = arrays.start.data(), *last = arrays.stages[(stage + 1) % 2].data();
  double *rate = arrays.rate.data(), *to = arrays.stages[stage % 2].data();
  const double *before_last = stage == 1 ? start : to;
  if (stage == 0)
  {
#pragma omp simd
    for (long i = span.begin; i < span.end; ++i)
    {
      rate[i] = problem.change(start + i, n);
      to[i] = start[i] + w.start_rate * rate[i];
    }
    return;
  }
#pragma omp simd
  for (long i = span.begin; i < span.end; ++i)
    to[i] = w.last * last[i] + w.before_last * before_last[i] + w.start * start[i] + w.start_rate * rate[i] +
            w.last_rate * problem.change(last + i, n);
}

template <typename Problem>
Effort solve(Field &field, int steps, Sweep sweep)
{
  constexpr double top_speed = 1; // That of either front at the start.
  const internal::FlushDenormals guard;
  const long n = field.n;
  const double dt = Problem::duration / steps, ratio = dt / (field.spacing * field.spacing);
  std::vector<Span> spans = sweep == Sweep::wet_cells ? support_of(field) : std::vector<Span>(n, {1, n - 1});
  const std::vector<double> zeros(n * n);
  Arrays arrays{std::move(field.u), zeros, {zeros, zeros}};
  std::vector<double> &u = arrays.start;

  Effort effort{steps};
  for (int step = 0; step < steps; ++step)
  {
    if (sweep == Sweep::wet_cells)
      cover_wet_cells(u, std::ceil(top_speed * dt / field.spacing) + 1, spans);
    // Five points have a radius of 8 / h^2 times the slope of p, which is steepest at the centre.
    const std::vector<Stage> stages = stages_for(8 * ratio * Problem::slope(u[n / 2 * (n + 1)], dt));
    const long s = stages.size();
    // Each stage follows a row behind the one before, so that the rows in use stay in the cache.
    for (long lead = 1; lead < n - 2 + s; ++lead)
      for (long stage = std::max(lead - (n - 2), 0L); stage < std::min(lead, s); ++stage)
        if (const long j = lead - stage; spans[j].begin < spans[j].end)
        {
          advance(arrays, stage, stages[stage], Problem{ratio, dt}, n,
                  {j * n + spans[j].begin, j * n + spans[j].end});
          effort.work += spans[j].end - spans[j].begin;
        }
    u.swap(arrays.stages[(s - 1) % 2]);
  }
  field.u = std::move(u);
  return effort;
}
} // namespace

Effort solve_by_chebyshev(Benchmark benchmark, Field &field, int steps, Sweep sweep)
{
  return (benchmark == Benchmark::front ? solve<Front> : solve<Colony>)(field, steps, sweep);
}
} // namespace relaxrd::benchmarks
