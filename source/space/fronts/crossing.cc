// Whether a front may be tracked. Each limit is where, on waves, merging fronts, jumps and waiting fronts
// with m from 1.5 to 5, the flux became the more accurate.
#include <relaxrd/internal/space/fronts/crossing.h>

namespace relaxrd::internal
{
namespace
{
/// These are in units of the first rise of the pressure. The high degree needs the next difference below the
/// first limit. A second difference above the other marks a front that waits.
constexpr double most_remainder = 0.006, most_bend = 0.25;

/// The low degree needs a roughness below this, and a third difference that is no mere noise.
constexpr double most_roughness = 0.03, most_noise = 0.3;

/// A smeared front is taken over only if it is this much smoother, so that it is not soon handed back, and if
/// its first core is no further behind it than this.
constexpr double most_roughness_to_return = 0.003, furthest_core = 1.7;

/// The values ahead of a sharp front follow its pressure within `most_misfit`. Where that has fallen below
/// `surely_dry` they are exactly 0, which the flux never leaves them.
constexpr double most_misfit = 0.1, surely_dry = -0.2;

/// A reaction that is singular at 0 may change the pressure by this share while the front passes a cell.
constexpr double most_singular_growth = 0.2;

/// Where the exponent of the pressure is further from its limit, the front has a layer that is not resolved.
constexpr double most_departure = 0.2;

/// Diffusion along a line keeps it smooth only if it does at least this share of moving the front.
constexpr double least_drive = 0.02;

bool has_room(std::span<const CellKind> kinds, const GridLine &run)
{
  for (int j = 1; j <= front_clearance; ++j)
    if (kinds[run[-j]] != CellKind::dry && kinds[run[-j]] != CellKind::damp)
      return false;
  return true;
}

/// (h / L)^2, where L is the length on which the slope changes. Differences over two cells do not see the
/// sawtooth that the flux leaves behind a front.
double roughness(const RunProfile &v)
{
  const double rise = v[2] - v[0];
  const double second = (v[5] - 2 * v[3] + v[1]) / (2 * rise),
               third = (v[6] - 3 * (v[4] - v[2]) - v[0]) / (4 * rise);
  return rise > 0 ? std::max(second * second, std::abs(third)) : infinity;
}

bool is_sharp(const double *v, std::span<const CellKind> kinds, const GridLine &run,
              const RunProfile &profile, int degree)
{
  const double rise = profile.difference<1>();
  for (int j = 1; j <= 2; ++j)
  {
    const double expected = profile.ahead(j, degree);
    if (expected < surely_dry * rise)
      return kinds[run[-j]] == CellKind::dry;
    if (std::abs(v[run[-j]] - std::max(expected, 0.0)) > most_misfit * rise)
      return false;
  }
  return false;
}

bool follows_power(const Pressure &pressure, double v)
{
  return pressure.is_power_law() ||
         std::abs(pressure.spreading(pressure.density(v), v) / (v * pressure.exponent()) - 1) <
             most_departure;
}

// If g / u is smooth in v, its excess over the limit at 0 vanishes with v. So does the parabola through three
// of its values, but not for a source or a steep sink.
bool has_tame_reaction(const PressureForm &form, const Crossing &crossing, const RunProfile &v)
{
  const auto excess = [&](int j) { return form.scratch[crossing.run[j]]; };
  const double slope = (excess(1) - excess(0)) / (v[1] - v[0]);
  const double bend = ((excess(2) - excess(1)) / (v[2] - v[1]) - slope) / (v[2] - v[0]);
  const double left = excess(0) - v[0] * (slope - v[1] * bend);
  return std::abs(left) * form.pressure.exponent() <= most_singular_growth * crossing.pace;
}
} // namespace

// The front moves at sigma |grad v| / c, and so passes the cells of the steepest line at
// sum(sigma (rise / h)^2) / (c rise) a unit of time.
Crossing find_crossing(const PressureForm &form, std::span<const CellKind> kinds, const GridLines::Site &site)
{
  GridLine best_run{};
  int best_axis = 0, best_distance = 0;
  double best_rise = 0, squares = 0, own_square = 0;
  for (int axis = 0, dim = form.space.grid().dim; axis < dim; ++axis)
  {
    double steepest = 0;
    for (const int sign : {1, -1})
    {
      const GridLine line = form.lines.through(site, axis, sign);
      const int distance = kinds[line[1]] == CellKind::core ? 1 : kinds[line[2]] == CellKind::core ? 2 : 0;
      if (distance == 0)
        continue;
      const GridLine run = line.from(distance);
      const double rise = form.v[run[1]] - form.v[run[0]];
      steepest = std::max(steepest, form.factor(axis)[run[0]] * form.inverse_squares[axis] * rise * rise);
      if (best_distance == 0 || rise * best_distance > best_rise * distance)
        std::tie(best_run, best_axis, best_distance, best_rise) = std::tie(run, axis, distance, rise);
    }
    squares += steepest;
    own_square = best_axis == axis ? steepest : own_square;
  }
  const double pace = best_rise > 0 ? squares / (best_rise * form.capacity[best_run[0]]) : 0;
  return {site, best_run, best_axis, best_distance, pace, own_square > least_drive * squares};
}

void judge(const PressureForm &form, std::span<const CellKind> kinds, double most_pace, Crossing &crossing)
{
  const double *const v = form.v.data();
  const GridLine &run = crossing.run;
  for (int j = 1; j < run_length; ++j)
    if (kinds[run[j]] != CellKind::core)
      return;
  const RunProfile profile(v, run);
  const double rise = profile.difference<1>();
  crossing.has_run = rise > 0;
  if (!crossing.has_run || !crossing.is_driven || !(crossing.pace <= most_pace) || !has_room(kinds, run))
    return;

  // An error in v weighs more in u the steeper the front is.
  const double weight = std::max((1 + form.pressure.exponent()) / 2, 1.0);
  const bool is_smooth = weight * std::abs(profile.difference<high_degree + 1>()) <= most_remainder * rise &&
                         profile.difference<2>() < most_bend * rise;
  const double rough =
      std::abs(profile.difference<3>()) < most_noise * rise ? weight * roughness(profile) : infinity;
  crossing.degree = is_smooth ? high_degree : low_degree;
  if ((is_smooth || rough < most_roughness) && follows_power(form.pressure, v[run[1]]) &&
      has_tame_reaction(form, crossing, profile))
  {
    if (is_sharp(v, kinds, run, profile, crossing.degree))
      crossing.verdict = Crossing::Verdict::sharp;
    else if (rough < most_roughness_to_return && profile[0] < furthest_core * rise)
      crossing.verdict = Crossing::Verdict::smeared;
  }
  if (crossing.verdict != Crossing::Verdict::sharp)
    crossing.degree = low_degree;
}
} // namespace relaxrd::internal
