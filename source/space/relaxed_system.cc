#include <relaxrd/internal/space/bound_kernels.h>
#include <relaxrd/internal/space/low_order_matrix.h>
#include <relaxrd/internal/space/relaxed_system.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
RelaxedSystem::RelaxedSystem(Discretization &space)
  : space(space), layout{.ranks = space.ranks(),
                         .local_points = space.n_points,
                         .first_point = space.partition.first_number(space.ranks().rank()),
                         .global_points = space.grid().size(),
                         .fields = space.model.size(),
                         .controlled_fields = space.model.size(),
                         .depends_on_time = space.model.depends_on_time(),
                         .has_reaction = space.model.has_reaction(),
                         .has_jumps = space.scheme.reconstruction >= Reconstruction::eno2 &&
                                      space.scheme.reconstruction <= Reconstruction::eno6},
    op(space), diffusion(space, op.diffusion), reaction(space)
{}

Stiffness RelaxedSystem::stiffness(double t, const double *u, Accuracy accuracy, bool with_reaction)
{
  Stiffness result = diffusion.estimate(t, u, accuracy, least_slope());
  if (with_reaction)
  {
    reaction.derivatives.ranges(t, u, accuracy);
    result.reaction = reaction.derivatives.radius();
  }
  return result;
}

bool RelaxedSystem::solve_stiff_part(double t, double gamma, const double *right, double *u,
                                     Accuracy accuracy)
{
  return reaction.solve(t, gamma, right, u, accuracy);
}

void RelaxedSystem::apply_stiff_part(double t, double gamma, const double *u, double *result)
{
  reaction.evaluate(t, u, 1, -gamma, result);
}

void RelaxedSystem::damp_stiff_part(double t, double gamma, const double *u, double *v, Accuracy accuracy)
{
  reaction.damp(t, gamma, u, v, accuracy);
}

void RelaxedSystem::approximate_jacobian(double t, double gamma, const double *u, Accuracy accuracy,
                                         SparseRows &rows)
{
  assemble_low_order_matrix(space, diffusion, reaction, t, gamma, u, accuracy, rows);
}

// The defect is taken from each cell in proportion to its change, so a cell at rest stays at rest.
void RelaxedSystem::restore_invariants(const double *u_old, double *u_new)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    if (!space.model.conserves(s, space.grid().dim))
      continue;
    const double *const old = u_old + s * space.n_points;
    double *const u = u_new + s * space.n_points;
    std::array sums{space.volumes[s].integrate([&](Index i) { return u[i] - old[i]; }),
                    space.volumes[s].integrate([&](Index i) { return std::abs(u[i] - old[i]); })};
    space.ranks().sum(sums);
    for (Index i = 0; i < space.n_points && sums[1] > 0; ++i)
      u[i] -= sums[0] / sums[1] * std::abs(u[i] - old[i]);
  }
}

void RelaxedSystem::keep_bounds(const double *u_old, double *u_new, std::span<Range> ranges, Repair &repair)
{
  space.bounds.keep(u_old, u_new, ranges, repair);
}

// Near 0 the slope of a sink such as -sqrt(u) outruns any stable interval, and a remnant could bounce there
// for ever.
void RelaxedSystem::finish_off(double dt, const double *u_old, const double *rate, double *u_new,
                               Accuracy accuracy, std::span<Range> ranges, Repair &repair)
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    const double lower = space.bounds.interval(s).lower;
    const Interval negligible{lower, lower + 100 * accuracy[s]};
    if (space.model.conserves(s, space.grid().dim) || !(ranges[s].least < negligible.upper))
      continue;
    const Index field = s * space.n_points;
    const double squares = sum_over_chunks(space.n_points, [&](Index i, Index n) {
      return drop_remnants(n, negligible, dt, u_old + field + i, rate + field + i, u_new + field + i);
    });
    if (!space.ranks().any(squares > 0))
      continue;
    ranges[s] = space.range_of(u_new + field);
    // What the last remnants passed on to their neighbours goes with them.
    if (ranges[s].most < lower + 1e-9 * accuracy[s])
    {
      std::fill_n(u_new + field, space.n_points, lower);
      ranges[s] = {lower, lower};
    }
    repair.changed = true;
    repair.squares[s] += squares;
  }
}

bool RelaxedSystem::release_crossed_bounds(double t, const double *u, const double *rate, Accuracy noise)
{
  bool any = false;
  for (int s = 0; s < space.model.size(); ++s)
    any |= space.bounds.release(s, t, u + s * space.n_points, rate + s * space.n_points, noise[s]);
  return any;
}

std::string RelaxedSystem::describe(Index entry) const
{
  const int s = entry / space.n_points % space.model.size();
  return fmt::format("{} at {}", space.model.species[s].name, space.describe(entry % space.n_points));
}

std::string RelaxedSystem::explain_failure() const
{
  if (std::string failure = space.ranks().first(space.model.take_failure()); !failure.empty())
    return failure + '.';
  return fmt::format(
      "The likely cause is a Nonlinearity, Reaction or boundary datum that overflows or is undefined "
      "there, such as a root or logarithm of a negative number{}.",
      space.scheme.limiter ? "" : "; with Scheme/Limiter = false nothing keeps values non-negative");
}
} // namespace relaxrd::internal
