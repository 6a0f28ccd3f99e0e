// One attempt at a step, and the state that it changes. The choice of steps is in step_control.cc.
#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/time/diagnosis.h>
#include <relaxrd/internal/time/stepper.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
Stepper::Stepper(System &system, const StepOptions &options, std::function<void()> start_mpi)
  : system(system), shape(system.shape()), options(options), work(system),
    selector(work, tally.solver, options, std::move(start_mpi)), u(shape.size()), rate(shape.size()),
    u_new(shape.size()), rate_new(shape.size()), ranges(shape.controlled_fields), new_ranges(ranges),
    peaks(ranges.size()), accuracy(ranges.size()), reduced(2 * ranges.size() + 1)
{
  repair.squares.resize(ranges.size());
}

void Stepper::start(double time)
{
  t = time;
  rate_is_current = false;
  reaction_check_due = 0;
  if (!measure(u, new_ranges))
    throw InputError(fmt::format("The state is not finite for {}.", locate_non_finite(system, u)));
  for (std::size_t f = 0; f < peaks.size(); ++f)
  {
    // A field that was replaced by a far smaller one has nothing to do with the old peak.
    const double magnitude = new_ranges[f].magnitude();
    peaks[f] = magnitude < 0.1 * ranges[f].magnitude() ? magnitude : std::max(peaks[f], magnitude);
  }
  ranges = new_ranges;
}

// Following a field that dies away to ever smaller sizes would never end.
double Stepper::size(int field) const
{
  return std::max(ranges[field].magnitude(), 1e-6 * peaks[field]);
}

void Stepper::step(double target)
{
  prepare();
  if (options.step)
    take_fixed_step(target);
  else
    take_controlled_step(target);
}

void Stepper::prepare()
{
  if (!rate_is_current)
  {
    work.evaluate(t, u.data(), {rate.data()});
    if (shape.ranks.any(!internal::range(shape.size(), rate.data()).all_finite))
      throw RunError(fmt::format("At t = {:.8g} the rate of change is not finite for {}. {}", t,
                                 locate_non_finite(system, rate), system.explain_failure()));
    rate_is_current = true;
  }
  for (std::size_t f = 0; f < accuracy.size(); ++f)
    accuracy[f] = options.tolerance * size(f);
  update_stiffness(work.evaluations >= reaction_check_due);
}

void Stepper::update_stiffness(bool with_reaction)
{
  const double known_reaction = stiffness.reaction;
  stiffness = system.stiffness(t, u.data(), accuracy, with_reaction);
  // The reaction's Jacobian costs about an evaluation, and changes slowly.
  if (with_reaction)
    reaction_check_due = work.evaluations + 24;
  else
    stiffness.reaction = known_reaction;
}

bool Stepper::measure(const Buffer &values, std::vector<Range> &result)
{
  const Index n = shape.local_points;
  bool all_finite = true;
  for (int f = 0; f < shape.fields; ++f)
  {
    const Range local = internal::range(n, values.data() + f * n);
    all_finite = all_finite && local.all_finite;
    if (f < shape.controlled_fields)
    {
      reduced[2 * f] = -local.least;
      reduced[2 * f + 1] = local.most;
    }
  }
  reduced.back() = all_finite ? 0 : 1;
  shape.ranks.max(reduced);
  for (std::size_t f = 0; f < result.size(); ++f)
    result[f] = {-reduced[2 * f], reduced[2 * f + 1]};
  return reduced.back() == 0;
}

Stepper::Outcome Stepper::attempt(double dt, double target, bool is_tiny)
{
  const Step step{t, dt, u.data(), rate.data(), u_new.data(), rate_new.data(), stiffness, accuracy};
  Method &method = selector.method();
  if (!method.advance(step))
    return {Outcome::Kind::not_converged};
  if (!measure(u_new, new_ranges))
    return {Outcome::Kind::not_finite};

  system.keep_bounds(u.data(), u_new.data(), new_ranges, repair);
  system.finish_off(dt, u.data(), rate.data(), u_new.data(), accuracy, new_ranges, repair);
  work.evaluate(time_after(dt, target), u_new.data(), {rate_new.data()});
  const double error = error_norm(method.error(step), is_tiny);
  if (!std::isfinite(error))
    return {Outcome::Kind::not_finite};

  if (repair.changed)
  {
    const std::span noise(reduced.data(), accuracy.size());
    for (std::size_t f = 0; f < noise.size(); ++f)
      noise[f] = 1e-12 * size(f) / dt;
    // A long step that went astray says nothing of the equation.
    if ((error <= 1 || options.step || is_tiny) &&
        system.release_crossed_bounds(t + dt, u_new.data(), rate_new.data(), noise))
    {
      ++tally.rejected;
      work.evaluate(t, u.data(), {rate.data()});
      return attempt(dt, target, is_tiny);
    }
  }
  return {Outcome::Kind::completed, error};
}

/// The largest of the fields' root mean squares, each in units of its tolerance.
double Stepper::error_norm(const Terms &error, bool is_tiny)
{
  const std::span squares(reduced.data(), accuracy.size());
  for (int f = 0; f < shape.controlled_fields; ++f)
  {
    const double unit = effective_tolerance() * std::max(size(f), new_ranges[f].magnitude());
    // No step is accurate relative to a field that grows from nothing, so the first need only be tiny.
    const bool is_excused = peaks[f] == 0 && (is_tiny || options.step);
    const double scale = is_excused ? 0 : 1 / std::max(unit, 1e-150);
    Terms terms = shifted(error, f * shape.local_points);
    for (Term &term : terms)
      term.factor *= scale;
    squares[f] =
        sum_of_squares(shape.local_points, terms) + (repair.changed ? repair.squares[f] * scale * scale : 0);
  }
  shape.ranks.sum(squares);

  double largest = 0;
  for (const double sum : squares)
    largest = std::isnan(sum) ? infinity : std::max(largest, sum);
  return std::sqrt(largest / shape.global_points);
}

void Stepper::accept(double dt, double target)
{
  t = time_after(dt, target);
  last_dt = dt;
  u.swap(u_new);
  rate.swap(rate_new);
  ranges.swap(new_ranges);
  for (std::size_t f = 0; f < peaks.size(); ++f)
    peaks[f] = std::max(peaks[f], ranges[f].magnitude());
  ++tally.steps;
  ++tally.steps_by_integrator[static_cast<int>(selector.current())];
}

void Stepper::fail(const Outcome &outcome, double dt) const
{
  const std::string when = fmt::format("At t = {:.8g}", t);
  if (outcome.kind == Outcome::Kind::not_finite)
  {
    std::string place = locate_non_finite(system, u_new);
    if (place.empty())
      place = locate_non_finite(system, rate_new);
    if (!place.empty())
      throw RunError(fmt::format("{} a step of {:.3g} gave a value that is not finite for {}. {}{}", when, dt,
                                 place, system.explain_failure(),
                                 options.step ? " Or Time/Step is unstable: try auto." : ""));
  }

  const std::string place = locate_largest(system, rate, peaks);
  if (outcome.kind == Outcome::Kind::not_converged)
    throw RunError(
        fmt::format("{} Newton's method did not converge for a step of {:.3g}. The fastest change is in "
                    "{}. The solution may blow up, or Time/Step be too long.",
                    when, dt, place));
  if (options.step)
    throw RunError(fmt::format(
        "{} the step {:.3g} is unstable for {}, which needs at most {:.3g} here. The fastest "
        "change is in {}. Shorten Time/Step, or leave it or Time/Integrator at auto.",
        when, dt, name(selector.current()), selector.method().longest_stable_step(stiffness), place));
  double largest = 0;
  for (const Range &field : ranges)
    largest = std::max(largest, field.magnitude());
  throw RunError(
      fmt::format("{} the step fell to {:.3g}, with values up to {:.3g}: the solution seems to blow up, "
                  "or its rate to be singular, in {}.",
                  when, dt, largest, place));
}

void Stepper::exchange(Archive &archive)
{
  archive("steps", tally.steps);
  archive("rejected steps", tally.rejected);
  archive("Newton iterations", tally.solver.newton);
  archive("Krylov iterations", tally.solver.krylov);
  archive("worst error of a fixed step", tally.worst_fixed_step_error);
  for (std::size_t i = 1; i < integrator_names.size(); ++i)
    archive(fmt::format("steps of {}", integrator_names[i]), tally.steps_by_integrator[i]);
  for (std::size_t f = 0; f < peaks.size(); ++f)
    archive("peak", f, peaks[f]);
  archive("next step", next_dt);
  archive("last step", last_dt);
  archive("target", current_target);
  archive("longest step", longest_step);
  archive("suspect steps", suspect_steps);
  archive("reaction radius", stiffness.reaction);
  archive("reaction check due", reaction_check_due);
  selector.exchange(archive);

  // Decisions depend on the count, so the rate that a resumed run must compute again is left out of it.
  std::int64_t evaluations = work.evaluations - (rate_is_current ? 1 : 0);
  archive("evaluations", evaluations);
  if (archive.is_loading())
    work.evaluations = evaluations;
}
} // namespace relaxrd::internal
