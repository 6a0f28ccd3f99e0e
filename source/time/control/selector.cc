#include <relaxrd/exceptions.h>
#include <relaxrd/internal/time/control/selector.h>

#include <fmt/core.h>

#include <utility>

namespace relaxrd::internal
{
namespace
{
/// Steps between two decisions.
constexpr int window = 6;

/// The first steps of a window, which may still be settling.
constexpr int settling = 2;

/// A costly method may need steps that are hundreds of times as long. Its trial goes on while its last step
/// is this many times the mean of the window.
constexpr double still_growing = 1.5;

/// The work of a step beside its stages, in evaluations.
constexpr double step_overhead = 1.5;

/// A rival must promise this share of the present work, or the choice would flicker between equals.
constexpr double hysteresis = 0.85;

/// At one tolerance a method above order 2 is by far the more accurate, which is worth a fifth of its work.
constexpr double high_order_discount = 0.8;

/// Past this product of step and radius, a reaction that is taken explicitly sets the error. Taking it
/// implicitly is hoped to allow `relief` times the step.
constexpr double disturbing_reaction = 0.3, relief = 10;

/// Where round-off in explicit stages sets the step, a method without them is hoped to allow this many times
/// more.
constexpr double relief_from_noise = 1e3;

/// Past this product it is stable, but far from accurate.
constexpr double stiff_reaction = 2;

/// One measurement may correct a ratio this far. At each decision the correction is raised to `memory`, so it
/// is half forgotten after 200 steps.
constexpr double least_correction = 1e-3, most_correction = 30, memory = 0.98;

/// Past it, taking the reaction apart from the fluxes can set the error too. Taking all at once is hoped to
/// allow a step that is longer by that product, up to this.
constexpr double relief_from_splitting = 30;

/// Stiffness that is taken explicitly can hold steps short in ways that no theory foresees, and where its
/// radius is underrated, from this product of step and radius on.
constexpr double suspect_stiffness = 0.1;

/// So a method with no explicit part is hoped the best of once the run has done the work of this many of its
/// steps, and again whenever that work has doubled. A mere hope is worth no more than so many bytes.
constexpr double steps_before_probe = 150, most_probe_bytes = 1e8;

constexpr int number(Integrator integrator)
{
  return static_cast<int>(integrator);
}

/// The step that the tolerance allows on u' = u, where the estimates are dt^3 / 15 and dt^4 / 72.
double model_step(const Method &method, double tolerance)
{
  const double constant = method.order() > 2 ? 72 : 15;
  return std::pow(constant * effective_tolerance(method, tolerance), 1.0 / method.error_order());
}
} // namespace

Selector::Selector(Workspace &work, const StepOptions &options, RoomCheck has_room)
  : work(work), has_room(std::move(has_room)), is_automatic(options.integrator == Integrator::automatic),
    tolerance(options.tolerance), requested(options.integrator), choice(requested)
{
  correction.fill(1);
  for (const CatalogueEntry &entry : catalogue())
    methods[number(entry.integrator)] = entry.make(work);

  const bool is_split = work.system.shape().is_split;
  if (is_automatic)
    choice = is_split                                  ? Integrator::rk3
             : of(Integrator::rk4).is_worth_starting() ? Integrator::rk4
                                                       : Integrator::stabilized;
  is_automatic = is_automatic && !is_split;
  if (!methods[number(choice)])
    throw InputError(fmt::format("Time/Integrator: {} {}.", name(choice),
                                 is_split
                                     ? "cannot serve a Relaxation time above 0. Use rk1, rk2, rk3 or auto"
                                     : catalogue()[number(choice) - 1].needs));
}

bool Selector::admits(Integrator integrator)
{
  std::unique_ptr<Method> &candidate = methods[number(integrator)];
  if (candidate && !std::exchange(is_admitted[number(integrator)], true) && has_room &&
      candidate->extra_bytes() > 0 && !has_room(candidate->extra_bytes()))
    candidate.reset();
  return candidate != nullptr;
}

bool Selector::fall_back()
{
  // That one needs no vectors of its own.
  if (!is_automatic || choice == Integrator::stabilized)
    return false;
  methods[number(choice)].reset();
  change_to(Integrator::stabilized);
  return true;
}

void Selector::change_to(Integrator integrator)
{
  choice = integrator;
  last_step = log_sum = 0;
  observed = 0;
}

bool Selector::is_ready(Integrator integrator, const Present &now)
{
  return work.evaluations >= 2 * set_aside_at[number(integrator)] && admits(integrator) &&
         of(integrator).suits(now);
}

bool Selector::review(const Present &now)
{
  const bool is_due = --steps_to_review <= 0;
  steps_to_review = is_due ? window : steps_to_review;
  const Integrator before = choice;
  if (requested != Integrator::automatic && choice != requested)
  {
    if (is_due && is_ready(requested, now))
      change_to(requested);
  }
  else if (method().must_give_way(now) || (is_due && !method().suits(now)))
  {
    set_aside_at[number(choice)] = work.evaluations;
    change_to(admits(Integrator::stabilized4) ? Integrator::stabilized4 : Integrator::stabilized);
  }
  return choice != before;
}

void Selector::choose_for(double dt, const Stiffness &stiffness)
{
  if (!is_automatic)
    return;
  using enum Integrator;
  const Integrator long_steps = dt * stiffness.reaction < stiff_reaction ? stabilized : imex;
  for (const Integrator next : {rk3, rk4, long_steps, implicit})
    if (admits(next))
    {
      choice = next;
      if (dt <= stability_margin * method().longest_stable_step(stiffness))
        return;
    }
}

double Selector::hoped_ratio(Integrator rival, double dt, const StepLimits &limits) const
{
  const Stiffness &stiffness = limits.stiffness;
  if (limits.is_noisy && of(rival).explicit_part(stiffness).total() == 0)
    return relief_from_noise;
  if (!method().takes_reaction_explicitly() && method().explicit_part(stiffness).total() > 0 &&
      of(rival).explicit_part(stiffness).total() == 0 && dt * stiffness.reaction > stiff_reaction)
    return std::min(dt * stiffness.reaction, relief_from_splitting);
  const bool gives_relief = method().takes_reaction_explicitly() && !of(rival).takes_reaction_explicitly() &&
                            dt * stiffness.reaction > disturbing_reaction;
  return gives_relief ? relief : model_step(of(rival), tolerance) / model_step(method(), tolerance);
}

bool Selector::observe(double accurate_step, const StepLimits &limits, const Present &now)
{
  if (!is_automatic)
    return false;
  if (++observed > settling)
    log_sum += std::log(accurate_step);
  if (observed < window)
    return false;
  const double measured = std::exp(std::exchange(log_sum, 0) / (window - settling));
  observed = 0;
  if (last_step > 0 && accurate_step > still_growing * measured && method().is_iterative())
    return false;

  const Stiffness &stiffness = limits.stiffness;
  if (const double before = std::exchange(last_step, 0); before > 0)
    correction[number(last_choice)] = std::clamp(
        before / measured / hoped_ratio(last_choice, measured, limits), least_correction, most_correction);
  if (measured * method().explicit_part(stiffness).total() > suspect_stiffness)
    for (std::size_t i = 0; i < n_integrators; ++i)
      if (methods[i] && methods[i]->explicit_part(stiffness).total() == 0 &&
          methods[i]->extra_bytes() < most_probe_bytes &&
          work.evaluations >
              std::max(2 * last_probe, steps_before_probe * methods[i]->cost(measured, stiffness)))
      {
        correction[i] = relief_from_noise;
        last_probe = work.evaluations;
      }
  const auto work_rate = [&](Integrator i) {
    const double ratio = i == choice ? 1 : hoped_ratio(i, measured, limits) * correction[number(i)];
    const double dt = std::min(measured * ratio, limits.longest_for(of(i)));
    return (of(i).cost(dt, stiffness) + step_overhead) / dt * (of(i).order() > 2 ? high_order_discount : 1);
  };

  Integrator best = choice;
  double least = hysteresis * work_rate(choice);
  for (const CatalogueEntry &entry : catalogue())
    if (const Integrator rival = entry.integrator; entry.is_candidate && rival != choice &&
                                                   methods[number(rival)] && of(rival).is_worth_starting() &&
                                                   work_rate(rival) < least && is_ready(rival, now))
    {
      best = rival;
      least = work_rate(rival);
    }
  if (best != choice)
  {
    last_choice = choice;
    last_step = measured;
    steps_to_review = window + 1;
  }

  for (double &factor : correction)
    factor = std::pow(factor, memory);
  return std::exchange(choice, best) != best;
}

void Selector::exchange(Archive &archive)
{
  // A run may be resumed with another integrator, which is then reviewed at once.
  archive(fmt::format("steps to the review of {}", name(requested)), steps_to_review);
  for (const CatalogueEntry &entry : catalogue())
  {
    archive(fmt::format("{} set aside at", name(entry.integrator)), set_aside_at[number(entry.integrator)]);
    if (methods[number(entry.integrator)])
      of(entry.integrator).exchange(archive);
  }
  if (!is_automatic)
  {
    bool is_set_aside = requested != Integrator::automatic && choice != requested;
    archive(fmt::format("{} is set aside", name(requested)), is_set_aside);
    choice = is_set_aside ? Integrator::stabilized4 : choice;
    return;
  }
  for (const auto &[key, integrator] : {std::pair{"integrator", &choice}, {"last integrator", &last_choice}})
  {
    int chosen = number(*integrator);
    archive(key, chosen);
    if (chosen > 0 && chosen < std::ssize(methods) && admits(static_cast<Integrator>(chosen)))
      *integrator = static_cast<Integrator>(chosen);
  }
  for (const CatalogueEntry &entry : catalogue())
    if (entry.is_candidate)
      archive(fmt::format("step ratio of {}", name(entry.integrator)), correction[number(entry.integrator)]);
  archive("step of the last integrator", last_step);
  archive("last probe", last_probe);
  archive("sum of log steps", log_sum);
  archive("steps observed", observed);
}
} // namespace relaxrd::internal
