#include <relaxrd/internal/time/control/controller.h>
#include <relaxrd/internal/time/methods/implicit.h>

#include <numbers>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// The tableau's diagonal, and the weight of each of the first two stages.
constexpr double diagonal = 1 - std::numbers::sqrt2 / 2, weight = std::numbers::sqrt2 / 4;

/// A trial of the method takes some steps, so a run must already have done the work of this many.
constexpr double least_past = 20;

/// A wish for a checkpoint waits for the next span. So that has steps of about this many unknowns on a rank
/// in all, which takes seconds, and a number of steps in this range.
constexpr double unknowns_in_span = 4e6, least_span = 2, most_span = 24;

/// At a tracked front the matrix is a poor likeness, and what a solve leaves there moves the whole front.
constexpr double strictness_at_fronts = 0.03;

/// Of the accuracy. A hundred steps may each lose as much.
constexpr double negligible_defect = 0.01;

/// A larger one is cut to this. The solver's own error is mostly far below its aim, which is allowed for.
constexpr double refinement = 1e-3 * negligible_defect;

/// Whether a step begins at a time, up to the rounding of that, with no switch there.
bool goes_on_from(const Step &step, double t)
{
  constexpr double roundings = 4;
  return std::abs(step.t - t) <= roundings * epsilon * std::abs(step.t) && step.window.lower <= step.t;
}
} // namespace

bool Implicit::can_serve(const Workspace &work)
{
  const System::Shape &shape = work.system.shape();
  return work.parts.linearization && shape.global_points * shape.fields <= std::numeric_limits<int>::max();
}

Implicit::Implicit(Workspace &work)
  : work(work), plan(SolverPlan::choose(work.system.shape(), *work.parts.linearization)),
    at_end{.rates = std::vector<double>(work.system.inflows().size())}
{}

bool Implicit::is_worth_starting() const
{
  return work.evaluations > least_past * plan.cost;
}

int Implicit::span() const
{
  const System::Shape &shape = work.system.shape();
  return std::clamp(unknowns_in_span * shape.ranks.size() / shape.global_points / shape.fields, least_span,
                    most_span);
}

// The guess continues the trends of the last two stages, and so leaves a value at rest as it is. A matrix
// that is not faithful may leave some modes as they were guessed, and these would drift.
bool Implicit::solve_stage(double t, double duration, const double *from, const double *right, double *u)
{
  Terms guess{{1, from}};
  if (last.duration > 0 && plan.is_faithful)
  {
    const double bend =
        before_last.duration > 0 ? (duration + last.duration) / (last.duration + before_last.duration) : 0;
    add_term(guess, duration * (1 + bend), last.rate.data());
    add_term(guess, -duration * bend, before_last.rate.data());
  }
  combine(work.size(), guess, u);
  work.parts.linearization->clamp(u);
  if (!solver->solve(t, right, u))
    return false;

  std::swap(last, before_last);
  last.rate.resize(work.size());
  last.duration = duration;
  combine(work.size(), {{1, u}, {-1, from}}, last.rate.data());
  combine(work.size(), {{1 / duration, last.rate.data()}}, last.rate.data());
  return true;
}

double Implicit::least_passage(const Step &step, const double *u)
{
  const std::span<const double> own = work.accounts.of(u);
  std::vector<double> amounts(own.begin(), own.end()), units(own.size());
  work.system.shape().ranks.sum(amounts);
  work.system.find_inflow_units(step.accuracy, 0, units);
  double least = infinity;
  for (std::size_t k = 0; k < units.size(); ++k)
    least = units[k] > 0 ? std::min(least, work.tolerance * std::abs(amounts[k]) / units[k]) : least;
  return least;
}

// The inflows multiply the solver's error by the step times the stiffness. The defect's mean shows that, and
// unless that is small, they are taken from a better solution than the step needs.
void Implicit::account_for_stage(const Step &step, double share, const double *from, const double *right,
                                 double *u)
{
  if (work.accounts.is_idle())
    return;
  const System::Shape &shape = work.system.shape();
  const double gamma = diagonal * step.dt;
  double *const defect = solver->spare();
  const auto account_by = [&](const double *solution) {
    work.system.evaluate(step.time(share), solution, {defect, gamma, {{1, right}, {-1, solution}}});
    double size = 0;
    for (int f = 0; f < shape.fields; ++f)
    {
      const double sum =
          shape.ranks.sum(moments(shape.local_points, {{1, defect + f * shape.local_points}}).sum);
      size += step.accuracy[f] > 0 ? std::abs(sum) / shape.global_points / step.accuracy[f] : 0;
    }
    work.accounts.update({u, gamma, {{1, right}}}, work.system.inflows());
    return size;
  };
  if (const double size = account_by(u); size > negligible_defect && size > least_passage(step, u))
  {
    double *const better = work.vector(2);
    combine(work.size(), {{1, u}}, better);
    if (!solver->refine(step.time(share), right, better, refinement / size) || !(account_by(better) < size))
      account_by(u);
  }
  work.system.book_defect({defect, gamma, step.stiffness, step.accuracy}, work.accounts.of(u));
  work.accounts.combine({{1 / last.duration, u}, {-1 / last.duration, from}}, last.rate.data());
}

void Implicit::note_flows(const Step &step, const double *right)
{
  if (work.accounts.is_idle())
    return;
  const double gamma = diagonal * step.dt;
  at_end.t = step.t + step.dt;
  work.accounts.combine({{1 / gamma, step.u_new}, {-1 / gamma, right}}, at_end.rates.data());
  std::ranges::copy(work.accounts.of(at_end.rates.data()), at_end.rates.begin());
  work.system.shape().ranks.sum(at_end.rates);
}

bool Implicit::advance(const Step &step)
{
  if (!solver)
    solver = std::make_unique<NewtonKrylov>(work, plan);
  // The trends of an attempt that was rejected lead nowhere.
  if (std::exchange(last_start, step.t) == step.t || !work.is_continued)
    last.duration = before_last.duration = 0;
  if (goes_on_from(step, at_end.t))
    at_start = at_end;

  const Index n = work.size();
  const double gamma = diagonal * step.dt;
  double *const right = step.rate_new, *const u = step.u_new;
  // dt times the stages' rates, recovered from their equations: evaluating them would magnify the solver's
  // error.
  double *const second = work.vector(0), *const third = work.vector(1);
  double *const middle = third;

  solver->prepare(step, gamma,
                  effective_tolerance(*this, work.tolerance) / work.tolerance *
                      (work.parts.tracking ? strictness_at_fronts : 1));
  work.combine({{1, step.u}, {gamma, step.rate}}, right);
  if (!solve_stage(step.time(2 * diagonal), 2 * gamma, step.u, right, middle))
    return false;
  account_for_stage(step, 2 * diagonal, step.u, right, middle);
  combine(n, {{1 / diagonal, middle}, {-1 / diagonal, right}}, second);

  // By the change so far, so that a value at rest keeps every bit.
  work.combine({{1, middle}, {-1, step.u}}, right);
  work.combine({{1, step.u}, {weight / diagonal, right}}, right);
  if (!solve_stage(step.time(1), step.dt - 2 * gamma, middle, right, u) ||
      !solver->confirm(step.time(1), right, u))
    return false;
  account_for_stage(step, 1, middle, right, u);
  note_flows(step, right);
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
  solver->damp(step.u_new, estimate);
  return {{1, estimate}};
}

// The same estimate, by the stages' mean rates. A state that follows its walls closely has a small error
// however long the step, but what flows through it is then found by a coarse quadrature.
Terms Implicit::error_of_inflows(const Step &step)
{
  // Under a steep law the inflows that come with step.rate are mostly the solver's error.
  const double *first = step.rate;
  if (goes_on_from(step, at_start.t))
  {
    first = at_start.rates.data();
    const double own_part = work.system.shape().ranks.is_root() ? 1 : 0;
    std::ranges::transform(at_start.rates, work.accounts.of(first).begin(),
                           [=](double rate) { return own_part * rate; });
  }
  // The second stage's rate is 2 early - rate, and the third's follows from the result.
  const double early = -2.0 / 3 - 2.0 / 3 * (2 * weight - 2 * diagonal), late = 2.0 / 3 * (1 - 2 * diagonal);
  return {{-(early + late) * step.dt, first},
          {early * step.dt, before_last.rate.data()},
          {late * step.dt, last.rate.data()}};
}

// Rates would magnify the solver's error, so P is the parabola through the stages. Stiff modes may follow a
// forcing more closely than it does. Solving u = P + gamma (f(u) - P') puts them in their place,
// and moves the others by no more than the step's own error.
void Implicit::interpolate(Workspace &, const Step &step, double share, double *result)
{
  constexpr double middle = 2 * diagonal;
  const double gamma = diagonal * step.dt, bend = share * (share - middle), turn = 2 * share - middle;
  const double *const early = before_last.rate.data(), *const late = last.rate.data();
  work.combine({{step.dt * (share - bend), early}, {step.dt * bend, late}, {1, step.u}}, result);

  double *const right = work.vector(0), *const solution = work.vector(1);
  combine(work.size(), {{-gamma * (1 - turn), early}, {-gamma * turn, late}, {1, result}}, right);
  combine(work.size(), {{1, result}}, solution);
  if (solver->refine(step.time(share), right, solution, 1))
    combine(work.size(), {{1, solution}}, result);
  work.parts.linearization->restore_totals(step.u, result);
}

void Implicit::exchange(Archive &archive)
{
  archive("end of the last implicit step", at_end.t);
  for (std::size_t k = 0; k < at_end.rates.size(); ++k)
    archive("rate of inflow", k, at_end.rates[k]);
}
} // namespace relaxrd::internal
