// One attempt at a step, and the state that it changes. Steps are chosen in controlled_steps.cc and
// fixed_steps.cc, looked into in within_steps.cc, and failures are put into words in diagnosis.cc.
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

/// Outside a step, the system must serve any caller on all points.
class Engagement
{
public:
  explicit Engagement(Activity *activity) : activity(activity) { engage(true); }
  Engagement(const Engagement &) = delete;
  Engagement &operator=(const Engagement &) = delete;
  ~Engagement() { engage(false); }

private:
  void engage(bool is_engaged) const
  {
    if (activity)
      activity->engage(is_engaged);
  }

  Activity *activity;
};
} // namespace

Stepper::Stepper(System &system, const StepOptions &options, RoomCheck has_room)
  : system(system), shape(system.shape()), options(options), work(system, tally.solver, options.tolerance),
    constraints(work.parts.constraints), activity(work.parts.activity), tracking(work.parts.tracking),
    selector(work, options, std::move(has_room)), norm(shape, work.parts.sensitivity, options.tolerance),
    break_points(work.parts.forcing, options.break_times), u(shape.size()), rate(shape.size()),
    u_new(shape.size()), rate_new(shape.size()), total_inflows(system.inflows().size()),
    new_inflows(total_inflows), inflow_units(total_inflows), total_doubts(total_inflows),
    new_doubts(total_inflows), limits{options.tolerance}, worst_errors(shape.controlled_fields),
    new_ranges(shape.controlled_fields), repairs(new_ranges.size()), scratch(new_ranges.size())
{}

void Stepper::start(double time, const std::function<void(std::span<const Range>)> &check)
{
  if (!measure(u))
    throw InputError(fmt::format("The state is not finite for {}.", locate_non_finite(system, u)));
  if (check)
    check(new_ranges);
  t = time;
  t_rest = 0;
  last_switch = std::min(last_switch, t);
  rate_is_current = false;
  work.is_continued = false;
  reaction_check_due = 0;
  break_points.reset();
  selector.start();
  norm.start(new_ranges);
  norm.prepare(selector.method());
  if (constraints)
    constraints->prepare(t, norm.ranges(), norm.accuracy());
}

void Stepper::step(double target, Witness *present_witness)
{
  witness = present_witness;
  const Leg &leg = break_points.leg(t, target);
  if (leg.window.lower > leg.begin)
    last_switch = leg.begin;
  rejected_before = tally.rejected;
  const Engagement engagement(activity);
  prepare(leg);
  for (const std::int64_t before = tally.steps; tally.steps == before;)
    try
    {
      options.step ? take_fixed_step(leg) : take_controlled_step(leg);
    }
    catch (const std::bad_alloc &)
    {
      // Other ranks would know nothing of it.
      if (shape.ranks.size() > 1 || !selector.fall_back())
        throw;
    }

  // A field that has died away lets a few steps span a leg. What it might have regained there must be
  // counted.
  bool has_remnant = false;
  for (int f = 0; f < shape.controlled_fields; ++f)
    has_remnant = has_remnant || norm.ranges()[f].magnitude() < norm.size(f);
  if (has_remnant && t >= leg.end && shape.has_reaction)
  {
    update_stiffness(leg, true);
    reaction_check_due = 0;
  }
}

// A step leaves the other points alone, so there its vectors must already hold what it would have written.
void Stepper::confine()
{
  if (!activity)
    return;
  if (!selector.method().can_be_confined())
    return activity->release();
  const PointSet &dropped = activity->confine(u.data(), rate.data());
  if (!work.is_confined())
    return;
  work.resting_state.resize(u.size());
  work.combine(dropped, {{1, u.data()}}, u_new.data());
  work.combine(dropped, {{1, u.data()}}, work.resting_state.data());
  work.combine(dropped, {}, rate_new.data());
}

// Work that was in vain is not counted, or the choice of points would sway that of the steps.
template <typename Compute>
bool Stepper::within_points(const Compute &compute)
{
  for (const std::int64_t evaluations = work.evaluations;; work.evaluations = evaluations)
  {
    if (!compute())
      return false;
    if (!activity || !selector.method().can_be_confined() || activity->has_contained(u.data(), u_new.data()))
      return true;
  }
}

void Stepper::prepare(const Leg &leg)
{
  const double time = leg.window.clamp(t);
  if (!rate_is_current)
  {
    if (activity)
      activity->release();
    if (tracking)
      tracking->plan(time, u.data());
    work.evaluate(time, u.data(), {rate.data()});
    if (shape.ranks.any(!internal::range(shape.size(), rate.data()).all_finite))
      throw RunError(fmt::format("At t = {:.8g} the rate of change is not finite for {}. {}", t,
                                 locate_non_finite(system, rate), system.explain_failure(time, u.data())));
    rate_is_current = true;
  }
  confine();
  if (selector.review(present(leg)))
    confine();
  norm.prepare(selector.method());
  if (constraints)
    constraints->prepare(time, norm.ranges(), norm.accuracy());
  if (constraints &&
      within_points([&] { return constraints->settle(time, u.data(), rate.data(), u_new.data()); }))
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
    limits.stiffness.pace_spread = known.pace_spread;
  }
}

/// Sets new_ranges. False if a value is not finite.
bool Stepper::measure(const Buffer &values)
{
  new_ranges.resize(shape.fields);
  for (int f = 0; f < shape.fields; ++f)
    new_ranges[f] = internal::range(work.points(), values.data() + f * shape.local_points);
  join(shape.ranks, new_ranges);
  const bool all_finite = std::ranges::all_of(new_ranges, &Range::all_finite);
  new_ranges.resize(shape.controlled_fields);
  return all_finite;
}

Step Stepper::step_of(double dt, Interval window)
{
  return {t,
          dt,
          window,
          u.data(),
          rate.data(),
          u_new.data(),
          rate_new.data(),
          limits.stiffness,
          norm.accuracy(),
          norm.detail_accuracy(),
          !options.step};
}

Stepper::Outcome Stepper::attempt_with_constraints(double dt, const Leg &leg)
{
  // A formula need not be defined past the target, so a step that has failed does not look there again.
  Method &method = selector.method();
  const bool may_look_ahead =
      method.latest_stage() > 1 && shape.is_foreseeable && tally.rejected == rejected_before;
  const Step step =
      step_of(dt, may_look_ahead ? break_points.window_until(t + method.latest_stage() * dt) : leg.window);
  work.accounts.combine({}, u.data());
  is_repaired = false;
  if (!method.can_be_confined())
    confine();
  if (!within_points([&] { return method.advance(step); }))
    return {Outcome::Kind::not_converged};
  if (!measure(u_new))
  {
    if (step.window.upper == leg.window.upper)
      return {Outcome::Kind::not_finite};
    ++tally.rejected;
    return attempt_with_constraints(dt, leg);
  }

  std::fill(repairs.begin(), repairs.end(), Repair());
  is_repaired = constraints && constraints->enforce(step, new_ranges, repairs);
  work.evaluate(leg.window.clamp(time_after(dt, leg)), u_new.data(), {rate_new.data()});

  const double time_scale =
      options.step ? infinity
                   : std::min({1 / limits.stiffness.total(), remaining(leg), break_points.time_scale()});
  const ErrorNorm::Errors errors = norm.measure(step, work.points(), method, new_ranges, repairs, time_scale);
  imbalance = errors.imbalance;
  limits.is_noisy = errors.is_noisy;
  return {std::isfinite(errors.error) ? Outcome::Kind::completed : Outcome::Kind::not_finite,
          std::max(errors.error, error_of_inflows(step))};
}

bool Stepper::release_constraints(double time, const Buffer &values, const Buffer &rates, double dt)
{
  const std::span noise(scratch);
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

    // A long step that went astray says nothing of the equation, but the state before it does. One that
    // barely moved has not gone astray, though it fails against a species whose scale vanishes as it nears
    // its bound.
    const auto has_barely_moved = [&] {
      bool has_moved = false;
      for (int f = 0; f < shape.controlled_fields && !has_moved; ++f)
        has_moved = largest_magnitude(shape.local_points,
                                      shifted({{1, u_new.data()}, {-1, u.data()}}, f * shape.local_points)) >
                    least_push * norm.peak(f);
      return !shape.ranks.any(has_moved);
    };
    const bool is_trusted = outcome.error <= 1 || options.step || has_barely_moved();
    if (!(is_trusted ? release_constraints(leg.window.clamp(t + dt), u_new, rate_new, dt)
                     : release_constraints(leg.window.clamp(t), u, rate, dt)))
      return {outcome.kind, std::max(outcome.error, imbalance)};
    ++tally.rejected;
    if (activity)
      activity->release();
    work.evaluate(leg.window.clamp(t), u.data(), {rate.data()});
    confine();
  }
}

/// True if that changed the state, new_ranges or the rate.
bool Stepper::follow_fronts(const Leg &leg)
{
  if (!tracking || !tracking->follow(leg.outset(t), u.data()))
    return false;
  measure(u);
  work.evaluate(leg.window.clamp(t), u.data(), {rate.data()});
  return true;
}

void Stepper::accept(double dt, const Leg &leg)
{
  show_witness(dt, leg);
  book_inflows();

  const double next = time_after(dt, leg);
  const bool has_arrived = next >= leg.end;
  t_rest = has_arrived ? 0 : (t_rest + dt) - (next - t);
  t = has_arrived ? leg.end : next;
  last_dt = dt;
  u.swap(u_new);
  rate.swap(rate_new);
  const bool has_new_plan = follow_fronts(leg);
  norm.accept(t, new_ranges);
  if (has_arrived && leg.ends_in_switch)
  {
    rate_is_current = false;
    reaction_check_due = 0;
  }
  ++tally.steps;
  ++tally.steps_by_integrator[static_cast<int>(selector.current())];
  work.is_continued = !has_arrived && !has_new_plan && tally.steps % selector.method().span() != 0;
}

bool Stepper::is_undisturbed_until(double end)
{
  for (int f = 0; f < shape.controlled_fields; ++f)
    scratch[f] = std::max(norm.accuracy()[f], options.tolerance * norm.coarse_scale(f));
  return rate_is_current && break_points.is_idle({t, end}, norm.history(), scratch) &&
         norm.coarse_pace(t, u.data(), rate.data()) * (end - t) <= 1;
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
  for (std::size_t k = 0; k < total_inflows.size(); ++k)
  {
    archive("inflow", k, total_inflows[k]);
    archive("doubt about inflow", k, total_doubts[k]);
  }
  archive("suspect steps", suspect_steps);
  archive("rest of the time", t_rest);
  archive("last switch", last_switch);
  archive("last step", last_dt);
  archive("reaction radius", limits.stiffness.reaction);
  archive("reaction check due", reaction_check_due);
  archive("bound on the pace", limits.stiffness.most_pace);
  archive("spread of the pace", limits.stiffness.pace_spread);
  archive("pace", limits.pace);
  archive("pace holds up to", pace_holds_up_to);
  archive("long steps that failed", stumbles);
  controller.exchange(archive);
  selector.exchange(archive);
  norm.exchange(archive);
  break_points.exchange(archive);
  if (activity)
    activity->exchange(archive);
  if (tracking)
    tracking->exchange(archive);

  // Decisions depend on the count, so the rate that a resumed run must compute again is left out of it.
  std::int64_t evaluations = work.evaluations - (rate_is_current ? 1 : 0);
  archive("evaluations", evaluations);
  if (archive.is_loading())
    work.evaluations = evaluations;
}
} // namespace relaxrd::internal
