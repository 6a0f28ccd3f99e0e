#include <relaxrd/internal/time/linear/band_solver.h>
#include <relaxrd/internal/time/linear/gathered_solver.h>
#include <relaxrd/internal/time/linear/multigrid.h>
#include <relaxrd/internal/time/linear/shared_multigrid.h>
#include <relaxrd/internal/time/methods/solver_plan.h>

namespace relaxrd::internal
{
namespace
{
#ifdef RELAXRD_NO_EPETRA
constexpr bool can_share_multigrid = false;
#else
constexpr bool can_share_multigrid = true;
#endif

/// Work is measured in evaluations of one unknown. An evaluation takes as long as this many more would.
constexpr double overhead = 200;

/// Solutions of a linear system in a step, as measured: with the whole Jacobian, with a low-order one, by
/// multigrid, and with a matrix that is not faithful.
constexpr double whole_solves = 5, low_order_solves = 9, multigrid_solves = 10, unfaithful_solves = 60;

/// The share of steps that renew the matrix.
constexpr double renewals = 0.3;

/// The work for each unknown, as measured: of an iteration without its solve; of making an entry of the
/// matrix; of a band routine, and of each product in it; and for each entry, of a V-cycle and of building the
/// multigrid.
constexpr double iteration_work = 5, entry_work = 10, band_work = 10, product_work = 0.2, cycle_work = 3,
                 coarsening_work = 30;

/// The work of a step with Trilinos' multigrid on several ranks, however small the system.
constexpr double shared_work = 5e5;

/// Memory in states: of the iterations, and of the matrix's scales. An entry of the matrix takes
/// `entry_vectors`, with the slack of a list that grows, and the multigrid `multigrid_vectors` more for it.
constexpr double iteration_vectors = 30, entry_vectors = 2, multigrid_vectors = 6;

/// This much memory is no concern for any machine.
constexpr double little_memory = 1e8;

SolverPlan estimate(const System::Shape &shape, Likeness likeness, bool is_direct, const Sparsity &matrix)
{
  const double all = 1.0 * shape.global_points * shape.fields, own = all / shape.ranks.size();
  const bool is_shared = !is_direct && can_share_multigrid && shape.ranks.size() > 1;
  const double solved = is_shared ? own : all;
  const double solves = !matrix.is_faithful           ? unfaithful_solves
                        : likeness == Likeness::whole ? whole_solves
                        : is_direct                   ? low_order_solves
                                                      : multigrid_solves;
  // The exchange of rows makes the upper band twice as wide.
  const double stored = 3 * matrix.band + 1;
  const double solving = is_direct ? band_work + product_work * stored : cycle_work * matrix.row_length;
  const double preparing = is_direct ? 2 * band_work + product_work * (stored + matrix.band * matrix.band)
                                     : coarsening_work * matrix.row_length;
  const double work = solves * (iteration_work * own + solving * solved) +
                      renewals * (entry_work * matrix.row_length * own + preparing * solved) +
                      (is_shared ? shared_work : 0);

  const double copies = entry_vectors * matrix.row_length * (solved > own ? own + solved : own);
  const double held = (is_direct ? stored : multigrid_vectors * matrix.row_length) * solved;
  return {likeness, is_direct, matrix.is_faithful,
          solves + renewals * matrix.evaluations + work / (own + overhead),
          sizeof(double) * (iteration_vectors * own + copies + held)};
}
} // namespace

int SolverPlan::most_vectors(int fields)
{
  constexpr int most_neighbours = 6;
  return iteration_vectors + (entry_vectors + multigrid_vectors) * (most_neighbours + fields);
}

SolverPlan SolverPlan::choose(const System::Shape &shape, const Linearization &linearization)
{
  const double own = 1.0 * shape.global_points * shape.fields / shape.ranks.size();
  const double most_bytes = std::max(sizeof(double) * most_vectors(shape.fields) * own, little_memory);
  SolverPlan best = estimate(shape, Likeness::low_order, false, linearization.sparsity(Likeness::low_order));
  // Differences across the jumps of a rate are no slopes.
  for (const Likeness likeness : {Likeness::low_order, Likeness::whole})
    if (likeness == Likeness::low_order || (shape.ranks.size() == 1 && !shape.has_jumps))
      if (const SolverPlan plan = estimate(shape, likeness, true, linearization.sparsity(likeness));
          plan.cost < best.cost && plan.bytes <= most_bytes)
        best = plan;
  return best;
}

std::unique_ptr<LinearSolver> SolverPlan::make_solver(const System::Shape &shape,
                                                      const Linearization &linearization) const
{
  if constexpr (can_share_multigrid)
    if (!is_direct && shape.ranks.size() > 1)
      return make_shared_multigrid(shape);
  std::unique_ptr<LinearSolver> solver;
  if (is_direct)
    solver = std::make_unique<BandSolver>(linearization.band_places(), shape.fields);
  else
    solver = std::make_unique<Multigrid>(shape.fields);
  if (shape.ranks.size() == 1)
    return solver;
  return std::make_unique<GatheredSolver>(shape.ranks, std::move(solver));
}
} // namespace relaxrd::internal
