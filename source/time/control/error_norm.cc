#include <relaxrd/internal/time/control/controller.h>
#include <relaxrd/internal/time/control/error_norm.h>

namespace relaxrd::internal
{
namespace
{
/// A field that dies away is followed to this share of its peak; going on would never end.
constexpr double trace = 1e-6;

/// One that can recover is followed to this power of the tolerance, which takes five times the steps.
constexpr double trough_power = 5;

/// A field that is back this far above its floor has recovered.
constexpr double recovery = 1e3;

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

/// It matters once it is this share of the allowed error.
constexpr double noticeable_noise = 0.1;

/// A first step's estimate, with its repair, is within this many times the change that its last rate gives.
constexpr double newborn_margin = 4;

/// Below this, squares underflow.
constexpr double least_unit = 1e-150;

/// For each field, the sum and the squares of the error, and the squares of the repair.
constexpr std::size_t n_sums = 3;
} // namespace

ErrorNorm::ErrorNorm(const System::Shape &shape, Sensitivity *sensitivity, double tolerance)
  : shape(shape), sensitivity(sensitivity), tolerance(tolerance), fields(shape.controlled_fields),
    now(fields.size()), seen(now), accuracies(fields.size()), detail_accuracies(accuracies),
    sums(n_sums * fields.size()), scratch(accuracies)
{}

void ErrorNorm::start(std::span<const Range> ranges)
{
  for (std::size_t f = 0; f < fields.size(); ++f)
  {
    if (ranges[f].magnitude() < replacement * now[f].magnitude())
    {
      fields[f] = {.lost_at = fields[f].lost_at};
      seen[f] = {};
    }
    now[f] = ranges[f];
    seen[f] += ranges[f];
    fields[f].peak = std::max(fields[f].peak, ranges[f].magnitude());
  }
}

void ErrorNorm::accept(double t, std::span<const Range> ranges)
{
  for (int f = 0; f < std::ssize(fields); ++f)
  {
    Field &field = fields[f];
    now[f] = ranges[f];
    seen[f] += ranges[f];
    field.peak = std::max(field.peak, ranges[f].magnitude());
    if (field.lost_growth < infinity && ranges[f].magnitude() > recovery * floor(f))
      field.lost_at = std::min(field.lost_at, t);
  }
}

// A field that fell below its floor in spite of some growth is not saved by as much growth again.
void ErrorNorm::observe_coupling(double t)
{
  for (int f = 0; f < std::ssize(fields) && sensitivity; ++f)
    if (Field &field = fields[f]; sensitivity->can_recover(f) && now[f].magnitude() < floor(f))
    {
      const double growth = std::max(sensitivity->self_coupling(f).most, 0.0);
      if (field.lost_growth == infinity)
        field.lost_growth = growth;
      else if (growth > 2 * field.lost_growth)
        field.lost_at = std::min(field.lost_at, t);
    }
}

double ErrorNorm::floor(int field) const
{
  const bool can_recover = sensitivity && sensitivity->can_recover(field);
  return fields[field].peak * (can_recover ? std::min(std::pow(tolerance, trough_power), trace) : trace);
}

double ErrorNorm::size(int field) const
{
  return std::max(now[field].magnitude(), trace * fields[field].peak);
}

double ErrorNorm::scale(int field, const Range &range) const
{
  Range all = seen[field];
  all += range;
  return std::min(std::max({now[field].magnitude(), range.magnitude(), floor(field)}), all.width());
}

void ErrorNorm::prepare(const Method &method)
{
  for (int f = 0; f < std::ssize(fields); ++f)
  {
    const double least = std::max(std::min(method.resolution(), tolerance) * now[f].magnitude(), fields[f].noise);
    const double whole = scale(f);
    accuracies[f] = std::max(tolerance * whole, least);
    detail_accuracies[f] = std::max(tolerance * std::clamp(now[f].width(), finest_detail * whole, whole), least);
  }
}

double ErrorNorm::pace(double t, const double *u, const double *rate)
{
  for (int f = 0; f < std::ssize(fields); ++f)
    scratch[f] = floor(f);
  return sensitivity ? sensitivity->pace(t, u, rate, scratch) : 0;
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

// A field that has never varied and has no rate starts as some power of t, and no step is accurate relative to
// that. Only a rate that agrees with the change counts, so that an unstable step excuses nothing.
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

ErrorNorm::Errors ErrorNorm::measure(const Step &step, Method &method, std::span<const Range> ranges,
                                     std::span<const Repair> repairs, double time_scale)
{
  const auto reference = [&](int f) { return std::max({now[f].magnitude(), ranges[f].magnitude(), least_unit}); };
  const Terms estimate = method.error(step);
  for (int f = 0; f < std::ssize(fields); ++f)
  {
    Terms terms = shifted(estimate, f * shape.local_points);
    for (Term &term : terms)
      term.factor /= reference(f);
    const Moments part = moments(shape.local_points, terms);
    sums[n_sums * f] = part.sum;
    sums[n_sums * f + 1] = part.squares;
    sums[n_sums * f + 2] = repairs[f].squares / reference(f) / reference(f);
  }
  shape.ranks.sum(sums);

  const double allowed = effective_tolerance(method, tolerance);
  const double rounding =
      std::min(method.resolution(), allowed) + epsilon * step.dt * method.explicit_part(step.stiffness).diffusion;
  bool noise_matters = false;
  const auto compare = [&] {
    Errors worst{0, 0};
    noise_matters = false;
    for (int f = 0; f < std::ssize(fields); ++f)
    {
      const double size = reference(f), mean = sums[n_sums * f] / shape.global_points;
      const double squares = sums[n_sums * f + 1] / shape.global_points,
                   repair = sums[n_sums * f + 2] / shape.global_points;
      const double newborn = squares + repair > 0 ? newborn_change(f, step) : 0;
      const double least = std::max({rounding * size, fields[f].noise, least_unit,
                                     newborn * std::min(tolerance * time_scale / step.dt, 1.0)});
      const double whole = scale(f, ranges[f]);
      const double detail = std::clamp(std::max(now[f].width(), ranges[f].width()), finest_detail * whole, whole);
      const double unit = std::max(allowed * whole, least), detail_unit = std::max(allowed * detail, least);

      const double error = std::hypot(std::sqrt(mean * mean + repair) * (size / unit),
                                      std::sqrt(std::max(squares - mean * mean, 0.0)) * (size / detail_unit));
      worst.error = std::isnan(error) ? infinity : std::max(worst.error, error);
      worst.imbalance = std::max(worst.imbalance, repairs[f].imbalance / std::max({allowed_imbalance * unit, least,
                                                                                  epsilon * fields[f].peak}));
      fields[f].error = newborn > 0 ? 0 : std::sqrt(squares + repair) * size;
      noise_matters = noise_matters || fields[f].noise > noticeable_noise * detail_unit;
    }
    return worst;
  };

  const bool had_noise = std::ranges::any_of(fields, [](const Field &field) { return field.noise > 0; });
  if (!had_noise && ++measured % noise_interval != 0)
    if (const Errors errors = compare(); std::max(errors.error, errors.imbalance) <= 1)
      return errors;
  update_noise(step, method);
  const Errors errors = compare();
  for (Field &field : fields)
    field.noise = noise_matters ? field.noise : 0;
  return errors;
}

void ErrorNorm::exchange(Archive &archive)
{
  archive("errors measured", measured);
  for (std::size_t f = 0; f < fields.size(); ++f)
  {
    archive("peak", f, fields[f].peak);
    archive("least value so far", f, seen[f].least);
    archive("greatest value so far", f, seen[f].most);
    archive("noise", f, fields[f].noise);
    archive("growth when lost", f, fields[f].lost_growth);
    archive("lost at", f, fields[f].lost_at);
  }
}
} // namespace relaxrd::internal
