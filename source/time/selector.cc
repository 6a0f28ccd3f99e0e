#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/time/chebyshev.h>
#include <relaxrd/internal/time/runge_kutta.h>
#include <relaxrd/internal/time/selector.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
constexpr std::array candidates{Integrator::rk4, Integrator::stabilized, Integrator::imex,
                                Integrator::implicit};

/// Steps between two decisions.
constexpr int window = 6;

/// The first steps of a window, which may still be settling.
constexpr int settling = 2;

/// The work of a step beside its stages, in evaluations.
constexpr double step_overhead = 1.5;

constexpr int number(Integrator integrator)
{
  return static_cast<int>(integrator);
}
} // namespace

Selector::Selector(Workspace &work, SolverCounts &counts, const StepOptions &options,
                   std::function<void()> start_mpi)
  : work(work), is_automatic(options.integrator == Integrator::automatic), tolerance(options.tolerance),
    choice(options.integrator)
{
  using enum Integrator;
  correction.fill(1);
  if (work.system.shape().is_split)
  {
    methods[number(rk1)] = std::make_unique<ImexRungeKutta>(work, tableaux::ars111);
    methods[number(rk2)] = std::make_unique<ImexRungeKutta>(work, tableaux::ars222);
    methods[number(rk3)] = std::make_unique<ImexRungeKutta>(work, tableaux::ars443);
    if (std::exchange(is_automatic, false))
      choice = rk3;
    if (!methods[number(choice)])
      throw InputError(
          fmt::format("Time/Integrator: {} cannot serve a Relaxation time above 0. Use rk1, rk2, "
                      "rk3 or auto.",
                      name(choice)));
    return;
  }

  methods[number(rk1)] = std::make_unique<RungeKutta>(work, tableaux::euler);
  methods[number(rk2)] = std::make_unique<RungeKutta>(work, tableaux::heun);
  methods[number(rk3)] = std::make_unique<RungeKutta>(work, tableaux::shu_osher);
  methods[number(rk4)] = std::make_unique<RungeKutta>(work, tableaux::three_eighths);
  methods[number(stabilized)] = std::make_unique<Chebyshev>(work);
  methods[number(imex)] = std::make_unique<ImexChebyshev>(work);
  if (auto method = std::make_unique<Implicit>(work, counts, std::move(start_mpi)); method->is_available())
    methods[number(implicit)] = std::move(method);

  if (is_automatic)
    choice = rk4;
  if (!methods[number(choice)])
    throw InputError("Time/Integrator: implicit needs MPI to be running, and fewer than 2^31 unknowns.");
}

void Selector::choose_for(double dt, const Stiffness &stiffness)
{
  if (!is_automatic)
    return;
  using enum Integrator;
  // Taken explicitly, a stiff reaction is stable but far from accurate.
  const Integrator long_steps = dt * stiffness.reaction < 2 ? stabilized : imex;
  for (const Integrator next : {rk3, rk4, long_steps, implicit})
    if (methods[number(next)])
    {
      choice = next;
      if (dt <= stability_margin * method().longest_stable_step(stiffness))
        return;
    }
}

double Selector::hoped_ratio(Integrator rival, double dt, const Stiffness &stiffness) const
{
  using enum Integrator;
  const double fourth_order = std::pow(72 * tolerance, 0.25) / std::cbrt(15 * tolerance) *
                              std::max(std::pow(1e-6 / tolerance, 1. / 6), 1.0);
  const auto by_order = [&](Integrator i) { return i == rk4 ? fourth_order : 1; };
  const auto is_explicit = [](Integrator i) { return i == rk4 || i == stabilized; };
  // A stiff reaction disturbs an explicit method's accuracy as well as its stability.
  const bool gives_relief = is_explicit(choice) && !is_explicit(rival) && dt * stiffness.reaction > 0.3;
  return gives_relief ? 10 : by_order(rival) / by_order(choice);
}

bool Selector::is_worth_starting(Integrator integrator) const
{
  const System::Shape &shape = work.system.shape();
  if (integrator == Integrator::imex)
    return shape.has_reaction;
  // Starting MPI and Trilinos takes as long as some 1e8 points of an evaluation, and much memory.
  if (integrator == Integrator::implicit)
  {
    const double unknowns = shape.global_points * shape.fields;
    return methods[number(integrator)] && work.evaluations * (unknowns + 500) > 1e8 &&
           unknowns < 4e6 * shape.ranks.size();
  }
  return true;
}

bool Selector::observe(double accurate_step, double longest_useful_step, const Stiffness &stiffness)
{
  if (!is_automatic)
    return false;
  if (++observed > settling)
    log_sum += std::log(accurate_step);
  if (observed < window)
    return false;
  const double measured = std::exp(std::exchange(log_sum, 0) / (window - settling));
  observed = 0;

  if (const double before = std::exchange(last_step, 0); before > 0)
    correction[number(last_choice)] =
        std::clamp(before / measured / hoped_ratio(last_choice, measured, stiffness), 1e-3, 30.0);
  const auto accurate = [&](Integrator i) {
    return i == choice ? measured : measured * hoped_ratio(i, measured, stiffness) * correction[number(i)];
  };
  const auto work_rate = [&](Integrator i) {
    const Method &candidate = *methods[number(i)];
    const double dt = std::min(
        {accurate(i), longest_useful_step, stability_margin * candidate.longest_stable_step(stiffness)});
    // At one tolerance the fourth-order method is by far the more accurate, which is worth some work.
    return (candidate.cost(dt, stiffness) + step_overhead) / dt * (i == Integrator::rk4 ? 0.8 : 1);
  };

  Integrator best = choice;
  double least = 0.85 * work_rate(choice);
  for (const Integrator rival : candidates)
    if (rival != choice && is_worth_starting(rival) && work_rate(rival) < least)
    {
      best = rival;
      least = work_rate(rival);
    }
  if (best != choice)
  {
    last_choice = choice;
    last_step = measured;
  }

  for (double &factor : correction)
    factor = std::pow(factor, 0.98);
  return std::exchange(choice, best) != best;
}

void Selector::exchange(Archive &archive)
{
  if (!is_automatic)
    return;
  for (const auto &[key, integrator] : {std::pair{"integrator", &choice}, {"last integrator", &last_choice}})
  {
    int chosen = number(*integrator);
    archive(key, chosen);
    if (chosen > 0 && chosen < std::ssize(methods) && methods[chosen])
      *integrator = static_cast<Integrator>(chosen);
  }
  for (const Integrator candidate : candidates)
    archive(fmt::format("step ratio of {}", name(candidate)), correction[number(candidate)]);
  archive("step of the last integrator", last_step);
  archive("sum of log steps", log_sum);
  archive("steps observed", observed);
}
} // namespace relaxrd::internal
