#include <relaxrd/internal/grid/denormals.h>
#include <relaxrd/internal/time/methods/iteration_matrix.h>

namespace relaxrd::internal
{
namespace
{
/// A matrix serves steps that are longer or shorter by this factor, at the price of an iteration or two.
constexpr double most_stretch = 1.3;

/// Nor may any of its rows be too stiff by more than this. A limiter alone changes them by up to 2.
constexpr double most_excess = 3;
} // namespace

IterationMatrix::IterationMatrix(Workspace &work, const SolverPlan &plan)
  : work(work), shape(work.system.shape()), likeness(plan.likeness),
    solver(plan.make_solver(shape, *work.parts.linearization)), strict_smoother(shape.fields),
    sizes(shape.fields), paces(work.size()), right(paces), solution(paces), rate(paces), defects(shape.fields)
{}

template <typename Visit>
void IterationMatrix::probe(double t, const double *u, const Visit &visit)
{
  const Index n = shape.local_points;
  Buffer &rippled = right, &answer = solution;
  std::copy_n(u, work.size(), rippled.begin());
  work.parts.linearization->clamp(rippled.data());
  work.evaluate(t, rippled.data(), {rate.data()});
  for (int f = 0; f < shape.fields; ++f)
  {
    for (Index i = f * n; i < (f + 1) * n; ++i)
      rippled[i] += (i % 2 ? 1 : 0.5) * nudge(u[i], sizes[f]);
    work.evaluate(t, rippled.data(), {answer.data()});
    for (Index i = f * n; i < (f + 1) * n; ++i)
      visit(i, std::abs(answer[i] - rate[i]) / nudge(u[i], sizes[f]));
    rate.swap(answer);
  }
}

void IterationMatrix::renew(double t, double gamma, const double *u, Accuracy units)
{
  const Index n = shape.local_points;
  own_gamma = gamma;
  own_units.assign(units.begin(), units.end());
  for (int f = 0; f < shape.fields; ++f)
    sizes[f] = std::max(range(n, u + f * n).magnitude(), units[f]);
  shape.ranks.max(sizes);

  work.evaluations +=
      work.parts.linearization->approximate_jacobian(likeness, t, gamma, u, units, sizes, rows);
  probe(t, u, [&](Index i, double pace) { paces[i] = pace; });
  const FlushDenormals guard;
  solver->prepare(rows.matrix);
  strict_smoother.prepare(rows.strict_rows, rows.strict_points);
}

bool IterationMatrix::suits(double gamma) const
{
  return gamma <= most_stretch * own_gamma && own_gamma <= most_stretch * gamma;
}

bool IterationMatrix::is_too_stiff(double t, const double *u)
{
  bool found = false;
  probe(t, u, [&](Index i, double pace) {
    found |= 1 + own_gamma * paces[i] > most_excess * (1 + own_gamma * pace);
  });
  return shape.ranks.any(found);
}

// What nothing moves must not be seeded by what the solver spreads about: a whole field at rest, or a value
// that is exactly 0 and on its own.
void IterationMatrix::solve(const double *u, double *v)
{
  const FlushDenormals guard;
  const Index n = shape.local_points;
  for (int f = 0; f < shape.fields; ++f)
  {
    const Range span = range(n, v + f * n);
    defects[f] = span.all_finite ? span.magnitude() : infinity;
    const double factor = 1 / own_units[f];
    for (Index i = 0, row = f; i < n; ++i, row += shape.fields)
      right[row] = v[f * n + i] * factor * rows.row_scale[row];
  }
  shape.ranks.max(defects);

  solver->solve(right.data(), solution.data());
  strict_smoother.smooth(right.data(), solution.data());

  for (int f = 0; f < shape.fields; ++f)
    for (Index i = f * n, row = f; i < (f + 1) * n && defects[f] > 0; ++i, row += shape.fields)
      if (v[i] != 0 || u[i] != 0 || !rows.is_isolated[row])
        v[i] = solution[row] * rows.column_scale[row] * own_units[f];
}
} // namespace relaxrd::internal
