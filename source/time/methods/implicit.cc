#include <relaxrd/internal/time/methods/implicit.h>
#include <relaxrd/internal/time/methods/linearization.h>

#include <numbers>

namespace relaxrd::internal
{
namespace
{
/// The tableau's diagonal, and the weight of each of the first two stages.
constexpr double diagonal = 1 - std::numbers::sqrt2 / 2, weight = std::numbers::sqrt2 / 4;

/// An evaluation takes as long as this many more unknowns would.
constexpr double overhead = 500;

double unknowns(const System::Shape &shape)
{
  return shape.global_points * shape.fields;
}

bool mpi_is_running()
{
  int running = 0;
  MPI_Initialized(&running);
  return running != 0;
}
} // namespace

bool Implicit::can_serve(const Workspace &work)
{
  const System::Shape &shape = work.system.shape();
  return work.parts.linearization && (work.start_mpi || mpi_is_running()) &&
         shape.global_points * shape.fields <= std::numeric_limits<int>::max();
}

bool Implicit::is_worth_starting() const
{
  // Starting MPI and Trilinos takes as long as evaluating this many points.
  constexpr double start_up = 1e8;
  // At about 700 bytes each, more unknowns than this on a rank may not fit.
  constexpr double most_unknowns = 4e6;
  const System::Shape &shape = work.system.shape();
  return work.evaluations * (unknowns(shape) + overhead) > start_up &&
         unknowns(shape) < most_unknowns * shape.ranks.size();
}

bool Implicit::advance(const Step &step)
{
  if (!solver)
  {
    if (!mpi_is_running())
      work.start_mpi();
    solver = std::make_unique<NewtonKrylov>(work);
  }
  const Index n = work.size();
  const double gamma = diagonal * step.dt;
  double *const right = step.rate_new, *const u = step.u_new;
  // dt times the stages' rates, recovered from their equations: evaluating them would magnify the solver's
  // error.
  double *const second = work.vector(0), *const third = work.vector(1);

  solver->prepare(step.time(0), gamma, step.u, step.rate, step.detail_accuracy);
  combine(n, {{1, step.u}, {gamma, step.rate}}, right);
  combine(n, {{1, step.u}}, u);
  if (!solver->solve(step.time(2 * diagonal), right, u))
    return false;
  combine(n, {{1 / diagonal, u}, {-1 / diagonal, right}}, second);

  // By the change so far, so that a value at rest keeps every bit.
  combine(n, {{1, u}, {-1, step.u}}, u);
  combine(n, {{1, step.u}, {weight / diagonal, u}}, right);
  combine(n, {{1, step.u}, {0.5 / diagonal, u}}, u);
  if (!solver->solve(step.time(1), right, u))
    return false;
  combine(n, {{1 / diagonal, u}, {-1 / diagonal, right}}, third);

  work.parts.linearization->restore_totals(step.u, u);
  return true;
}

Terms Implicit::error(const Step &step)
{
  // Hosea and Shampine's estimate, with its stiff modes damped as the method damps them.
  double *const estimate = work.vector(0);
  combine(work.size(),
          {{(4 * weight - 1) / 3 * step.dt, step.rate},
           {-1. / 3, work.vector(0)},
           {2 * diagonal / 3, work.vector(1)}},
          estimate);
  solver->damp(estimate);
  return {{1, estimate}};
}

double Implicit::cost(double, const Stiffness &) const
{
  // As measured. Most of it is building and applying the multigrid.
  constexpr double for_each_unknown = 1500, for_any_size = 2e6;
  return for_each_unknown + for_any_size / (unknowns(work.system.shape()) + overhead);
}
} // namespace relaxrd::internal
