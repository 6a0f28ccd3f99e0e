// One attempt at a step, and the state that it changes. Steps are chosen in controlled_steps.cc and
// fixed_steps.cc, and failures are put into words in diagnosis.cc.
#include <relaxrd/exceptions.h>
#include <relaxrd/internal/time/diagnosis.h>
#include <relaxrd/internal/time/stepper.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
namespace
{
/// Evaluations between two looks at the reaction's Jacobian, which costs about one and changes slowly.
constexpr int reaction_check_interval = 24;

/// A push past a constraint that moves a field by less than this share of its size in a step is round-off.
constexpr double least_push = 1e-12;
} // namespace

Stepper::Stepper(System &system, const StepOptions &options, std::function<void()> start_mpi)
  : system(system), shape(system.shape()), options(options), work(system, tally.solver, std::move(start_mpi)),
    constraints(work.parts.constraints), selector(work, options),
    norm(shape, work.parts.sensitivity, options.tolerance),
    break_points(work.parts.forcing, options.break_times), u(shape.size()), rate(shape.size()),
    u_new(shape.size()), rate_new(shape.size()), limits{options.tolerance},
    worst_errors(shape.controlled_fields), new_ranges(shape.controlled_fields), repairs(new_ranges.size()),
    scratch(2 * new_ranges.size() + 1)
{}

void Stepper::start(double time)
{
  t = time;
  t_rest = 0;
  last_switch = std::min(last_switch, t);
  rate_is_current = false;
  reaction_check_due = 0;
  break_points.reset();
  if (!measure(u))
    throw InputError(fmt::format("The state is not finite for {}.", locate_non_finite(system, u)));
  norm.start(new_ranges);
  norm.prepare(selector.method());
  if (constraints)
    constraints->prepare(t, norm.ranges(), norm.accuracy());
}

void Stepper::step(double target)
{
  const Leg &leg = break_points.leg(t, target);
  if (leg.window.lower > leg.begin)
    last_switch = leg.begin;
  prepare(leg);
  if (options.step)
    take_fixed_step(leg);
  else
    take_controlled_step(leg);
}

void Stepper::prepare(const Leg &leg)
{
  const double time = leg.window.clamp(t);
  if (!rate_is_current)
  {
    work.evaluate(time, u.data(), {rate.data()});
    if (shape.ranks.any(!internal::range(shape.size(), rate.data()).all_finite))
      throw RunError(fmt::format("At t = {:.8g} the rate of change is not finite for {}. {}", t,
                                 locate_non_finite(system, rate), system.explain_failure(time, u.data())));
    rate_is_current = true;
  }
  norm.prepare(selector.method());
  if (constraints)
    constraints->prepare(time, norm.ranges(), norm.accuracy());
  if (constraints && constraints->settle(time, u.data(), rate.data(), u_new.data()))
  {
    u.swap(u_new);
    measure(u);
    norm.accept(t, new_ranges);
    work.evaluate(time, u.data(), {rate.data()});
  }
  update_stiffness(leg, work.evaluations >= reaction_check_due);
}

void Stepper::update_stiffness(const Leg &leg, bool with_reaction)
{
  const Stiffness known = limits.stiffness;
  limits.stiffness = system.stiffness(leg.window.clamp(t), u.data(), norm.accuracy(), with_reaction);
  if (!options.step)
    limits.stiffness.tilt *= 1.0 * stumbles / most_stumbles;
  if (with_reaction)
  {
    reaction_check_due = work.evaluations + reaction_check_interval;
    pace_holds_up_to = 0;
    norm.observe_coupling(t);
  }
  else
  {
    limits.stiffness.reaction = known.reaction;
    limits.stiffness.most_pace = known.most_pace;
  }
}

/// Sets new_ranges. False if a value is not finite.
bool Stepper::measure(const Buffer &values)
{
  const Index n = shape.local_points;
  bool all_finite = true;
  for (int f = 0; f < shape.fields; ++f)
  {
    const Range local = internal::range(n, values.data() + f * n);
    all_finite = all_finite && local.all_finite;
    if (f < shape.controlled_fields)
    {
      scratch[2 * f] = -local.least;
      scratch[2 * f + 1] = local.most;
    }
  }
  scratch.back() = all_finite ? 0 : 1;
  shape.ranks.max(scratch);
  for (std::size_t f = 0; f < new_ranges.size(); ++f)
    new_ranges[f] = {-scratch[2 * f], scratch[2 * f + 1]};
  return scratch.back() == 0;
}

Stepper::Outcome Stepper::attempt_with_constraints(double dt, const Leg &leg)
{
  const Step step{t,
                  dt,
                  leg.window,
                  u.data(),
                  rate.data(),
                  u_new.data(),
                  rate_new.data(),
                  limits.stiffness,
                  norm.accuracy(),
                  norm.detail_accuracy()};
  Method &method = selector.method();
  is_repaired = false;
  if (!method.advance(step))
    return {Outcome::Kind::not_converged};
  if (!measure(u_new))
    return {Outcome::Kind::not_finite};

  std::fill(repairs.begin(), repairs.end(), Repair());
  is_repaired = constraints && constraints->enforce(step, new_ranges, repairs);
  work.evaluate(leg.window.clamp(time_after(dt, leg)), u_new.data(), {rate_new.data()});

  const double time_scale =
      options.step ? infinity
                   : std::min({1 / limits.stiffness.total(), remaining(leg), break_points.time_scale()});
  const ErrorNorm::Errors errors = norm.measure(step, method, new_ranges, repairs, time_scale);
  imbalance = errors.imbalance;
  limits.is_noisy = errors.is_noisy;
  return {std::isfinite(errors.error) ? Outcome::Kind::completed : Outcome::Kind::not_finite, errors.error};
}

bool Stepper::release_constraints(double time, const Buffer &values, const Buffer &rates, double dt)
{
  const std::span noise(scratch.data(), new_ranges.size());
  for (int f = 0; f < std::ssize(noise); ++f)
    noise[f] = std::max(least_push * norm.size(f), norm.noise(f)) / dt;
  return constraints->release(time, values.data(), rates.data(), noise);
}

Stepper::Outcome Stepper::attempt(double dt, const Leg &leg)
{
  for (;;)
  {
    Outcome outcome = attempt_with_constraints(dt, leg);
    if (outcome.kind != Outcome::Kind::completed || !is_repaired)
      return outcome;

    // A long step that went astray says nothing of the equation, but the state before it does.
    const bool is_trusted = outcome.error <= 1 || options.step;
    if (!(is_trusted ? release_constraints(leg.window.clamp(t + dt), u_new, rate_new, dt)
                     : release_constraints(leg.window.clamp(t), u, rate, dt)))
      return {outcome.kind, std::max(outcome.error, imbalance)};
    ++tally.rejected;
    work.evaluate(leg.window.clamp(t), u.data(), {rate.data()});
  }
}

void Stepper::accept(double dt, const Leg &leg)
{
  const double next = time_after(dt, leg);
  const bool has_arrived = next >= leg.end;
  t_rest = has_arrived ? 0 : (t_rest + dt) - (next - t);
  t = has_arrived ? leg.end : next;
  last_dt = dt;
  u.swap(u_new);
  rate.swap(rate_new);
  norm.accept(t, new_ranges);
  if (has_arrived && leg.ends_in_switch)
  {
    rate_is_current = false;
    reaction_check_due = 0;
  }
  ++tally.steps;
  ++tally.steps_by_integrator[static_cast<int>(selector.current())];
}

bool Stepper::is_undisturbed_until(double end)
{
  return rate_is_current && break_points.is_idle({t, end}, norm.history(), norm.accuracy()) &&
         norm.pace(t, u.data(), rate.data()) * (end - t) <= 1;
}

void Stepper::exchange(Archive &archive)
{
  archive("steps", tally.steps);
  archive("rejected steps", tally.rejected);
  archive("Newton iterations", tally.solver.newton);
  archive("Krylov iterations", tally.solver.krylov);
  for (std::size_t i = 1; i < integrator_names.size(); ++i)
    archive(fmt::format("steps of {}", integrator_names[i]), tally.steps_by_integrator[i]);
  archive("worst error of a fixed step", worst_relative_error);
  for (std::size_t f = 0; f < worst_errors.size(); ++f)
    archive("worst error of a fixed step in field", f, worst_errors[f]);
  archive("suspect steps", suspect_steps);
  archive("rest of the time", t_rest);
  archive("last switch", last_switch);
  archive("last step", last_dt);
  archive("reaction radius", limits.stiffness.reaction);
  archive("reaction check due", reaction_check_due);
  archive("bound on the pace", limits.stiffness.most_pace);
  archive("pace", limits.pace);
  archive("pace holds up to", pace_holds_up_to);
  archive("long steps that failed", stumbles);
  controller.exchange(archive);
  selector.exchange(archive);
  norm.exchange(archive);
  break_points.exchange(archive);

  // Decisions depend on the count, so the rate that a resumed run must compute again is left out of it.
  std::int64_t evaluations = work.evaluations - (rate_is_current ? 1 : 0);
  archive("evaluations", evaluations);
  if (archive.is_loading())
    work.evaluations = evaluations;
}
} // namespace relaxrd::internal
