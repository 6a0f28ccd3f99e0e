#include <relaxrd/internal/time/control/troughs.h>

#include <algorithm>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// Below this share of its peak a field is gone for most purposes.
constexpr double trace_share = 1e-6;

/// It is followed to this power of the tolerance, which takes five times the steps. Going on would never end.
constexpr double depth_power = 5;

/// A switch or rough data take some dozens of futile steps, and round-off takes them for ever.
constexpr double most_futile_steps = 200;

/// Any other step makes up for this share of one. Where a solver fails on round-off, it does so every few
/// steps.
constexpr double amends = 0.125;
} // namespace

Troughs::Troughs(int n_fields, const Sensitivity *sensitivity, double tolerance)
  : sensitivity(sensitivity), depth(std::min(std::pow(tolerance, depth_power), trace_share)), fields(n_fields)
{}

void Troughs::start(std::span<const Range> ranges)
{
  for (int f = 0; f < std::ssize(fields); ++f)
  {
    Field &field = fields[f];
    field.magnitude = ranges[f].magnitude();
    field.peak = std::max(field.peak, field.magnitude);
    if (field.magnitude > trace(f))
      field.futile_steps = 0;
  }
}

void Troughs::accept(double t, std::span<const Range> ranges)
{
  start(ranges);
  for (int f = 0; f < std::ssize(fields); ++f)
    if (Field &field = fields[f]; field.lost_growth < infinity && field.magnitude > comeback(f))
    {
      if (may_have_regrown(f))
        field.lost_at = std::min(field.lost_at, t);
      field.lost_growth = infinity;
    }
}

double Troughs::trace(int field) const
{
  return trace_share * peak(field);
}

double Troughs::floor(int field) const
{
  return fields[field].futile_steps == infinity || is_singular(field) ? trace(field) : depth * peak(field);
}

// That rate reaches the floor in this time if it has grown steadily from 0.
double Troughs::fastest_decay(double elapsed) const
{
  return -2 * std::log(depth) / elapsed;
}

double Troughs::comeback(int field) const
{
  return std::max(trace_share * trace(field), std::min(floor(field) / trace_share, trace(field)));
}

bool Troughs::is_in_trough(int field) const
{
  return std::max(fields[field].magnitude, floor(field)) < trace(field);
}

void Troughs::note_step(int field, bool was_futile)
{
  double &count = fields[field].futile_steps;
  count = std::max(count + (was_futile ? 1 : -amends), 0.0);
  if (count > most_futile_steps)
    count = infinity;
}

bool Troughs::let_go()
{
  bool any = false;
  for (int f = 0; f < std::ssize(fields); ++f)
    if (is_in_trough(f))
    {
      fields[f].futile_steps = infinity;
      any = true;
    }
  return any;
}

bool Troughs::may_have_regrown(int field) const
{
  for (int f = 0; f < std::ssize(fields) && sensitivity; ++f)
    if (f != field && fields[f].lost_growth < infinity && sensitivity->feeds(f, field) &&
        sensitivity->feeds(field, f))
      return true;
  return fields[field].lost_growth > 0 || fields[field].regrowth > 0;
}

// A field that fell below its floor in spite of some growth is not saved by as much growth again. One that
// ends in finite time leaves no remnant.
void Troughs::observe_coupling(double t)
{
  for (int f = 0; f < std::ssize(fields) && sensitivity; ++f)
    if (Field &field = fields[f]; field.magnitude < floor(f) && !is_singular(f))
    {
      const double growth = sensitivity->self_coupling(f).most;
      if (field.lost_growth == infinity)
      {
        field.lost_growth = std::max(growth, 0.0);
        field.regrowth = 0;
        field.regrowth_time = t;
      }
      const double duration = t - std::exchange(field.regrowth_time, t);
      field.regrowth = std::max(field.regrowth + (growth - field.lost_growth) * duration, 0.0);
      if (field.regrowth > std::log(std::max(comeback(f) / floor(f), 1 / trace_share)))
        field.lost_at = std::min(field.lost_at, t);
    }
}

void Troughs::exchange(Archive &archive)
{
  for (std::size_t f = 0; f < fields.size(); ++f)
  {
    archive("peak", f, fields[f].peak);
    archive("futile steps", f, fields[f].futile_steps);
    archive("growth when lost", f, fields[f].lost_growth);
    archive("regrowth", f, fields[f].regrowth);
    archive("time of the regrowth", f, fields[f].regrowth_time);
    archive("lost at", f, fields[f].lost_at);
  }
}
} // namespace relaxrd::internal
