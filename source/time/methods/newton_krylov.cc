#include <relaxrd/internal/time/methods/newton_krylov.h>
#include <relaxrd/options.h>

#include <tuple>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// The error that may be left, as a share of that which a step may make.
constexpr double share_of_error = 0.03;

/// Corrections that no longer shrink are the noise of a kink or of round-off, if they are below this many
/// units.
constexpr double harmless = 0.1;

/// Corrections count as shrinking by no more than this, as they must for a sum that ends.
constexpr double slowest_ratio = 0.9;

/// A matrix is given up after this many iterations, or after `patience` that do not halve the correction, or
/// if that grows by `most_growth`.
constexpr int most_iterations = 25, patience = 3;
constexpr double most_growth = 20;

/// After this many matrices for one equation, a shorter step is cheaper.
constexpr int most_matrices = 4;
} // namespace

NewtonKrylov::NewtonKrylov(Workspace &work, const SolverPlan &plan)
  : work(work), shape(work.system.shape()), matrix(work, plan), acceleration(shape), correction(work.size())
{}

// A field that is still zero takes its unit from the change that it is about to make, or else from the
// others.
void NewtonKrylov::choose_units(const Step &step)
{
  const double tolerance = StepOptions().tolerance;
  const Index n = shape.local_points;
  units.assign(step.detail_accuracy.begin(), step.detail_accuracy.end());
  for (int f = 0; f < shape.fields; ++f)
    if (units[f] == 0)
      units[f] = tolerance * gamma * shape.ranks.max(range(n, step.rate + f * n).magnitude());
  const double largest = std::ranges::max(units);
  std::ranges::replace(units, 0.0, largest > 0 ? largest : tolerance * tolerance);
}

void NewtonKrylov::prepare(const Step &step, double new_gamma, double strictness)
{
  gamma = new_gamma;
  aim = share_of_error * strictness;
  choose_units(step);
  if (std::exchange(has_failed, false) || !work.is_continued || !matrix.suits(gamma))
    matrix.renew(step.time(0), gamma, step.u, units);
}

double NewtonKrylov::size() const
{
  const double squares = shape.ranks.sum(moments(work.size(), {{1, correction.data()}}).squares);
  return std::sqrt(squares / shape.global_points / shape.fields);
}

NewtonKrylov::Progress NewtonKrylov::iterate(double t, const double *right, double *u, double most)
{
  const Index n = shape.local_points;
  double *const v = correction.data();
  double last = infinity, mark = infinity;
  acceleration.reset();
  ++work.counts.newton;
  for (int iteration = 0, marked = 0; iteration < most_iterations; ++iteration)
  {
    ++work.counts.krylov;
    work.evaluate(t, u, {v, gamma, {{1, right}, {-1, u}}});
    matrix.solve(u, v);
    for (int f = 0; f < shape.fields; ++f)
      combine(n, {{1 / units[f], v + f * n}}, v + f * n);
    const double now = size();
    if (!std::isfinite(now))
      return Progress::lost;
    if (now < mark / 2)
    {
      mark = now;
      marked = iteration;
    }
    if (now > std::min(most, most_growth * last) || iteration - marked >= patience)
      return now < harmless ? Progress::converged : Progress::slow;

    acceleration.improve(v);
    for (int f = 0; f < shape.fields; ++f)
      combine(n, {{1, u + f * n}, {units[f], v + f * n}}, u + f * n);

    // What is left of the error, judging by how fast the corrections shrink.
    const double ratio = iteration == 0 ? slowest_ratio : std::min(now / last, slowest_ratio);
    if (std::max(now, size()) * ratio / (1 - ratio) < aim)
      return Progress::converged;
    last = now;
  }
  return Progress::slow;
}

bool NewtonKrylov::solve(double t, const double *right, double *u)
{
  // A matrix from another state is not trusted with a correction as large as the solution.
  Progress progress = iterate(t, right, u, 1 / work.tolerance);
  for (int used = 1; progress == Progress::slow && used < most_matrices; ++used)
  {
    matrix.renew(t, gamma, u, units);
    progress = iterate(t, right, u, infinity);
  }
  has_failed = progress != Progress::converged;
  return !has_failed;
}

// Decisions depend on the counts, so they stay as they are.
bool NewtonKrylov::refine(double t, const double *right, double *u, double share)
{
  const std::tuple before{work.counts, work.evaluations, std::exchange(aim, share * aim)};
  const Progress progress = iterate(t, right, u, 1 / work.tolerance);
  std::tie(work.counts, work.evaluations, aim) = before;
  return progress != Progress::lost;
}

bool NewtonKrylov::confirm(double t, const double *right, double *u)
{
  if (!matrix.is_too_stiff(t, u))
    return true;
  matrix.renew(t, gamma, u, units);
  return solve(t, right, u);
}
} // namespace relaxrd::internal
