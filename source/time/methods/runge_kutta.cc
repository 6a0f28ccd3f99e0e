#include <relaxrd/internal/time/methods/runge_kutta.h>
#include <relaxrd/internal/time/methods/stiff_part.h>

namespace relaxrd::internal
{
void RungeKutta::add_rates(Terms &terms, const Step &step, const TableauRow &weights, int n)
{
  for (int i = 0; i < n; ++i)
  {
    const double *rate = i == 0 ? step.rate : i == tableau.stages ? step.rate_new : work.vector(i - 1);
    add_term(terms, step.dt * weights[i], rate);
  }
}

bool RungeKutta::advance(const Step &step)
{
  // Stage values alternate between two vectors, so that the last lands in u_new.
  const auto value = [&](int stage) {
    return (tableau.stages - stage) % 2 ? work.second_state(step) : step.u_new;
  };

  work.combine({{1, step.u}, {step.dt * tableau.a[1][0], step.rate}}, value(1));
  for (int i = 1; i < tableau.stages; ++i)
  {
    const TableauRow &next = tableau.a[i + 1];
    Update update{value(i + 1), step.dt * next[i], {{1, step.u}}, work.vector(i - 1)};
    add_rates(update.terms, step, next, i);
    work.evaluate(step.time(tableau.c[i]), value(i), update);
  }
  return true;
}

Terms RungeKutta::error(const Step &step)
{
  Terms terms;
  add_rates(terms, step, tableau.error, tableau.stages + 1);
  return terms;
}

double RungeKutta::longest_stable_step(const Stiffness &stiffness) const
{
  const double radius = stiffness.without_transport();
  if (stiffness.transport == 0)
    return tableau.stability / radius;

  // Every method here is stable on Euler's disc, which holds the spectrum if there is diffusion enough.
  const double within_disc = tableaux::euler.stability / std::max(radius + stiffness.skew, stiffness.total());
  return std::max(within_disc, 1 / (radius / tableau.stability + stiffness.transport / tableau.courant));
}

// If the stages that are past a jump have weights that add up to 0, the estimate is blind to it, and the
// solution may drift through the jump on ever longer steps.
bool RungeKutta::is_worth_starting() const
{
  const unsigned all = (2U << tableau.stages) - 1;
  for (unsigned past = 1; past < all && work.system.shape().has_reaction_jumps; ++past)
  {
    double sum = 0;
    for (int i = 0; i <= tableau.stages; ++i)
      sum += (past >> i & 1) * tableau.error[i];
    if (std::abs(sum) < epsilon)
      return false;
  }
  return true;
}

bool ImexRungeKutta::advance(const Step &step)
{
  // dt times the stiff rate of each stage, recovered from its solve: evaluating it would divide by epsilon.
  const auto stiff_increment = [&](int stage) { return work.vector(tableau.stages + stage - 2); };
  double *const known = step.rate_new;

  for (int i = 1; i <= tableau.stages; ++i)
  {
    const double t = step.time(tableau.c[i]), diagonal = pair.implicit_a[i][i];
    Terms terms{{1, step.u}};
    add_rates(terms, step, tableau.a[i], i);
    for (int k = 1; k < i; ++k)
      add_term(terms, pair.implicit_a[i][k], stiff_increment(k));
    work.combine(terms, known);

    work.combine({{1, known}}, step.u_new);
    if (!work.parts.stiff_solver->solve(t, diagonal * step.dt, known, step.u_new, step.accuracy))
      return false;
    if (i < tableau.stages)
    {
      work.combine({{1 / diagonal, step.u_new}, {-1 / diagonal, known}}, stiff_increment(i));
      work.evaluate(t, step.u_new, {work.vector(i - 1)});
    }
  }
  return true;
}
} // namespace relaxrd::internal
