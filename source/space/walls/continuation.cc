#include <relaxrd/internal/space/walls/continuation.h>

#include <algorithm>
#include <cmath>

namespace relaxrd::internal
{
namespace
{
constexpr int n_read = 6;

/// Against the span of six cells, a fourth difference is below the first for a wave of twelve cells, or a
/// growth of 2.3 times a cell. At a jump, however smeared, it is above the second.
constexpr double smooth = 0.1, rough = 0.25;

/// The first ghost cell leaves the straight line through the wall by this many times the first cell's
/// distance from the wall's value. It is 2 for a parabola with its vertex on the wall, and grows without
/// bound as the vertex moves in.
constexpr double mild_turn = 3, sharp_turn = 6;

/// The binomial coefficients of -1/2, their derivatives towards the wall, and those of -1.
constexpr std::array<double, 6> wall_weights{1, -1. / 2, 3. / 8, -5. / 16, 35. / 128, -63. / 256};
constexpr std::array<double, 6> slope_weights{0, -1, 1, -23. / 24, 11. / 12, -563. / 640};
constexpr std::array<double, 6> ghost_weights{1, -1, 1, -1, 1, -1};
} // namespace

Continuation::Continuation(const double *first, Index inward, Index n_cells, bool is_limited)
  : differences{*first}, is_limited(is_limited), is_short(n_cells < n_read)
{
  if (is_short)
    return;
  const double a = first[0], b = first[inward], c = first[2 * inward], d = first[3 * inward],
               e = first[4 * inward], f = first[5 * inward];
  span = std::max(std::max(std::max(a, b), std::max(c, d)), std::max(e, f)) -
         std::min(std::min(std::min(a, b), std::min(c, d)), std::min(e, f));
  const double at_b = (c - b) - (b - a), at_c = (d - c) - (c - b), at_d = (e - d) - (d - c),
               at_e = (f - e) - (e - d);
  differences = {a, b - a, at_b, at_c - at_b, (at_d - at_c) - (at_c - at_b)};
  roughness = std::max(std::abs(differences[4]), std::abs((at_e - at_d) - (at_d - at_c)));
}

double Continuation::change_by(const Weights &weights) const
{
  double sum = 0;
  for (int order = 1; order <= 5; ++order)
    sum += weights[order] * differences[order];
  return sum;
}

void Continuation::pin(double wall_value)
{
  if (!std::isfinite(wall_value))
    return;
  rough_change = wall_value - differences[0];
  differences[5] = (rough_change - change_by(wall_weights)) / wall_weights[5];
  roughness = std::max(roughness, std::abs(differences[5]));
}

void Continuation::forbid_turn()
{
  if (const double bend = std::abs(change_by(ghost_weights) - 2 * rough_change);
      bend > mild_turn * std::abs(rough_change))
    roughness = std::max(
        roughness,
        span *
            std::lerp(smooth, rough,
                      std::min((bend / std::abs(rough_change) - mild_turn) / (sharp_turn - mild_turn), 1.0)));
}

void Continuation::pin_slope(double slope)
{
  rough_change = slope / 2;
  differences[5] = (slope - change_by(slope_weights)) / slope_weights[5];
  roughness = std::max(roughness, std::abs(differences[5]));
}

double Continuation::smoothness() const
{
  if (is_short)
    return 0;
  return !is_limited || roughness <= smooth * span
             ? 1
             : std::max((rough - roughness / span) / (rough - smooth), 0.0);
}

double Continuation::at_wall() const
{
  return differences[0] + std::lerp(rough_change, change_by(wall_weights), smoothness());
}

double Continuation::outward_slope() const
{
  return std::lerp(2 * rough_change, change_by(slope_weights), smoothness());
}

void Continuation::fill_ghosts(double *first, Index inward, int depth, bool is_straight) const
{
  const double share = smoothness();
  Weights outer = differences;
  outer[0] = 0;
  for (int k = 1; k <= depth; ++k)
  {
    for (int order = 4; order >= 0; --order)
      outer[order] -= outer[order + 1];
    first[-k * inward] =
        differences[0] + (share * outer[0] + (1 - share) * (is_straight ? 2 * k : 1) * rough_change);
  }
}
} // namespace relaxrd::internal
