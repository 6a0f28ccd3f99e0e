#include <relaxrd/internal/time/control/controller.h>
#include <relaxrd/internal/time/control/error_norm.h>

namespace relaxrd::internal
{
namespace
{
/// A field holds steps short if its error is this share of what is allowed. The controller aims at about
/// half.
constexpr double binding_share = 0.1;

/// A method of order 2 changes a field by the cube root of the tolerance in a step, and others by more. Below
/// this share of that, the step is futile.
constexpr double futile_share = 0.1;

/// A ripple is held to this many times the tolerance, which leaves its own error below 1 %.
constexpr double detail_slack = 10;

/// The error at any one point is held to this many times that, or a mean over a large grid would hide a small
/// active part. The error of a front across a grid of 1e4 cells a side is still within that.
constexpr double point_slack = 100;

/// Differences between points are followed to this share of the scale.
constexpr double finest_detail = 1e-3;

/// A field that is replaced by one of less than this share of its magnitude has nothing to do with its past.
constexpr double replacement = 0.1;

/// A repair may make this share of the allowed error out of nothing: round-off, at any usual tolerance.
constexpr double allowed_imbalance = 1e-9;

/// Round-off that builds up over stages and steps is within this many times that of one evaluation.
constexpr double noise_margin = 16;

/// Round-off is looked at for every rejected step, and once in this many in case it holds steps short unseen.
constexpr int noise_interval = 64;

/// This share of its bound is taken off an estimate. It grows with the step, and would hold steps as they
/// are.
constexpr double usual_noise = 0.25;

/// Stages, whose number is the root of the step times the radius, each leave this share of a rounding in an
/// estimate; as measured at steady states.
constexpr double stage_noise = 0.02;

/// Noise in the reaction matters once it is this share of the allowed error.
constexpr double noticeable_noise = 0.1;

/// A first step's estimate, with its repair, is within this many times the change that its last rate gives.
constexpr double newborn_margin = 4;

/// Below this, squares underflow.
constexpr double least_unit = 1e-150;

/// For each field, the sum and the squares of the error, and the squares of the repair.
constexpr std::size_t n_sums = 3;

/// What keeps those sums from overflow and underflow.
double reference(const Range &before, const Range &after)
{
  return std::max({before.magnitude(), after.magnitude(), least_unit});
}
} // namespace

ErrorNorm::ErrorNorm(const System::Shape &shape, Sensitivity *sensitivity, double tolerance)
  : shape(shape), sensitivity(sensitivity), tolerance(tolerance), fields(shape.controlled_fields),
    troughs(shape.controlled_fields, sensitivity, tolerance), now(fields.size()), seen(now),
    accuracies(fields.size()), detail_accuracies(accuracies), sums(n_sums * fields.size()),
    largest_squares(accuracies), scratch(accuracies)
{}

void ErrorNorm::start(std::span<const Range> ranges)
{
  for (int f = 0; f < std::ssize(fields); ++f)
  {
    if (ranges[f].magnitude() < replacement * now[f].magnitude())
    {
      troughs.reset(f);
      fields[f] = {};
      seen[f] = {};
    }
    now[f] = ranges[f];
    seen[f] += ranges[f];
  }
  troughs.start(ranges);
}

void ErrorNorm::accept(double t, std::span<const Range> ranges)
{
  for (std::size_t f = 0; f < fields.size(); ++f)
  {
    now[f] = ranges[f];
    seen[f] += ranges[f];
  }
  troughs.accept(t, ranges);
}

void ErrorNorm::note_progress(const Step &step, const Method &method, bool has_failed)
{
  for (int f = 0; f < std::ssize(fields); ++f)
  {
    if (!troughs.is_in_trough(f))
      continue;
    const auto is_slow = [&] {
      const Terms change = shifted({{1, step.u_new}, {-1, step.u}}, f * shape.local_points);
      return shape.ranks.max(largest_magnitude(shape.local_points, change)) <
             futile_share * std::cbrt(effective_tolerance(method, tolerance)) *
                 detail_scale(f, now[f].width(), scale(f));
    };
    troughs.note_step(f, (has_failed || fields[f].strain > binding_share) && is_slow());
  }
}

double ErrorNorm::size(int field, const Range &range) const
{
  return std::max(range.magnitude(), troughs.trace(field));
}

double ErrorNorm::scale(int field, const Range &range) const
{
  Range all = seen[field];
  all += range;
  return std::min(std::max({now[field].magnitude(), range.magnitude(), troughs.floor(field)}), all.width());
}

double ErrorNorm::detail_scale(int field, double width, double whole) const
{
  return std::min(std::max({detail_slack * width, finest_detail * whole, troughs.floor(field)}), whole);
}

void ErrorNorm::prepare(const Method &method)
{
  for (int f = 0; f < std::ssize(fields); ++f)
  {
    const double least =
        std::max(std::min(method.resolution(), tolerance) * now[f].magnitude(), fields[f].noise);
    const double whole = scale(f);
    accuracies[f] = std::max(tolerance * whole, least);
    detail_accuracies[f] = std::max(tolerance * detail_scale(f, now[f].width(), whole), least);
  }
}

double ErrorNorm::pace(double t, const double *u, const double *rate, double elapsed)
{
  for (int f = 0; f < std::ssize(fields); ++f)
    scratch[f] = troughs.floor(f);
  return sensitivity ? sensitivity->pace(t, u, rate, scratch, troughs.fastest_decay(elapsed)) : 0;
}

double ErrorNorm::coarse_pace(double t, const double *u, const double *rate)
{
  for (int f = 0; f < std::ssize(fields); ++f)
    scratch[f] = troughs.trace(f);
  return sensitivity ? sensitivity->pace(t, u, rate, scratch, 0) : 0;
}

Accuracy ErrorNorm::rate_noise(double t, const double *u, double relaxation)
{
  std::fill(scratch.begin(), scratch.end(), 0.0);
  if (sensitivity)
    sensitivity->rate_noise(t, u, relaxation, scratch);
  for (double &noise : scratch)
    noise *= noise_margin;
  return scratch;
}

void ErrorNorm::update_noise(const Step &step, const Method &method)
{
  const Accuracy noise = rate_noise(step.time(0), step.u, method.takes_reaction_explicitly() ? 0 : step.dt);
  for (int f = 0; f < std::ssize(fields); ++f)
    fields[f].noise = noise[f] * step.dt;
}

// A field that has never varied and has no rate starts as some power of t, and no step is accurate relative
// to that. Only a rate that agrees with the change counts, so that an unstable step excuses nothing.
double ErrorNorm::newborn_change(int field, const Step &step) const
{
  if (seen[field].width() > 0)
    return 0;
  std::array<double, 2> rates{}; // Before the step and after it.
  for (Index i = field * shape.local_points; i < (field + 1) * shape.local_points; ++i)
  {
    const bool agrees = (step.u_new[i] - step.u[i]) * step.rate_new[i] >= 0;
    rates = {std::max(rates[0], std::abs(step.rate[i])),
             std::max(rates[1], agrees ? std::abs(step.rate_new[i]) : 0)};
  }
  shape.ranks.max(rates);
  return rates[0] == 0 ? newborn_margin * rates[1] * step.dt : 0;
}

void ErrorNorm::add_up(const Terms &estimate, const PointSet &points, std::span<const Range> ranges,
                       std::span<const Repair> repairs)
{
  for (int f = 0; f < std::ssize(fields); ++f)
  {
    const double size = reference(now[f], ranges[f]);
    Terms terms = shifted(estimate, f * shape.local_points);
    for (Term &term : terms)
      term.factor /= size;
    const Moments part = moments(points, terms);
    sums[n_sums * f] = part.sum;
    sums[n_sums * f + 1] = part.squares;
    largest_squares[f] = part.largest_square;
    sums[n_sums * f + 2] = repairs[f].squares / size / size;
  }
  shape.ranks.sum(sums);
  shape.ranks.max(largest_squares);
}

ErrorNorm::Errors ErrorNorm::judge(int f, const Step &step, const Method &method, const Range &range,
                                   const Repair &repair, double time_scale)
{
  Field &field = fields[f];
  const double size = reference(now[f], range), width = std::max(now[f].width(), range.width());
  const double mean = sums[n_sums * f] / shape.global_points,
               squares = sums[n_sums * f + 1] / shape.global_points;
  const double common = size * std::sqrt(mean * mean + sums[n_sums * f + 2] / shape.global_points);
  const double detail = size * std::sqrt(std::max(squares - mean * mean, 0.0));
  const double newborn = common + detail > 0 ? newborn_change(f, step) : 0;
  field.error = newborn > 0 ? 0 : std::hypot(common, detail);

  // The last bit of the state shows in an explicit estimate, times the step and the radius.
  const double allowed = effective_tolerance(method, tolerance);
  const double magnified = step.dt * method.explicit_part(step.stiffness).diffusion;
  const double least = std::max({(std::min(method.resolution(), allowed) + epsilon * magnified) * size,
                                 least_unit, newborn * std::min(tolerance * time_scale / step.dt, 1.0)});
  const double whole = scale(f, range), unit = std::max(allowed * whole, least);
  const double detail_unit = std::max(allowed * detail_scale(f, width, whole), least);
  if (field.noise < noticeable_noise * detail_unit)
    field.noise = 0;

  // Differences between points are wrong by no more than they are large, whatever round-off does to the
  // estimate.
  const bool is_flat = width < detail_unit;
  const auto in_units = [&](double estimate, double of) {
    return std::max(estimate - usual_noise * std::max(least, field.noise), 0.0) / std::max(of, field.noise);
  };
  const double local =
      std::max(detail, size * (std::sqrt(largest_squares[f]) - std::abs(mean)) / point_slack);
  const double error = std::hypot(in_units(common, unit), is_flat ? 0 : in_units(local, detail_unit));
  field.strain = error;

  return {std::isnan(common + detail) ? infinity : error,
          repair.imbalance / std::max({allowed_imbalance * unit, least, field.noise, epsilon * peak(f)}),
          !is_flat && stage_noise * epsilon * size * magnified * std::sqrt(magnified) > detail_unit};
}

ErrorNorm::Errors ErrorNorm::measure(const Step &step, const PointSet &points, Method &method,
                                     std::span<const Range> ranges, std::span<const Repair> repairs,
                                     double time_scale)
{
  add_up(method.error(step), points, ranges, repairs);
  const auto judge_all = [&] {
    Errors worst{0};
    for (int f = 0; f < std::ssize(fields); ++f)
    {
      const Errors own = judge(f, step, method, ranges[f], repairs[f], time_scale);
      worst = {std::max(worst.error, own.error), std::max(worst.imbalance, own.imbalance),
               worst.is_noisy || own.is_noisy};
    }
    return worst;
  };

  const bool had_noise = std::ranges::any_of(fields, [](const Field &field) { return field.noise > 0; });
  if (!had_noise && ++measured % noise_interval != 0)
    if (const Errors errors = judge_all(); std::max(errors.error, errors.imbalance) <= 1)
      return errors;
  update_noise(step, method);
  return judge_all();
}

void ErrorNorm::exchange(Archive &archive)
{
  archive("errors measured", measured);
  for (std::size_t f = 0; f < fields.size(); ++f)
  {
    archive("least value so far", f, seen[f].least);
    archive("greatest value so far", f, seen[f].most);
    archive("noise", f, fields[f].noise);
  }
  troughs.exchange(archive);
}
} // namespace relaxrd::internal
