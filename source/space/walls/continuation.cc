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

/// The binomial coefficients of -1/2, and their derivatives.
constexpr std::array<double, 6> wall_weights{1, -1. / 2, 3. / 8, -5. / 16, 35. / 128, -63. / 256};
constexpr std::array<double, 6> slope_weights{0, 1, -1, 23. / 24, -11. / 12, 563. / 640};
} // namespace

Continuation::Continuation(const double *first, Index inward, Index n_cells, bool is_limited)
  : differences{*first}, is_limited(is_limited), is_short(n_cells < n_read)
{
  if (is_short)
    return;
  std::array<double, n_read> values;
  for (int j = 0; j < n_read; ++j)
    values[j] = first[j * inward];
  span = std::ranges::max(values) - std::ranges::min(values);
  for (int order = 1; order <= 4; ++order)
  {
    for (int j = 0; j + order < n_read; ++j)
      values[j] = values[j + 1] - values[j];
    differences[order] = values[0];
  }
  roughness = std::max(std::abs(values[0]), std::abs(values[1]));
}

double Continuation::change_at(double x) const
{
  double sum = 0;
  for (int order = 5; order > 0; --order)
    sum = (sum + differences[order]) * (x - order + 1) * (1. / order);
  return sum;
}

double Continuation::polynomial_slope() const
{
  double sum = 0;
  for (int order = 1; order <= 5; ++order)
    sum -= slope_weights[order] * differences[order];
  return sum;
}

void Continuation::pin(double wall_value)
{
  if (!std::isfinite(wall_value))
    return;
  rough_change = wall_value - differences[0];
  differences[5] = (rough_change - change_at(-0.5)) / wall_weights[5];
  roughness = std::max(roughness, std::abs(differences[5]));
}

void Continuation::forbid_turn()
{
  if (const double bend = std::abs(change_at(-1) - 2 * rough_change);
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
  differences[5] = (polynomial_slope() - slope) / slope_weights[5];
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
  return differences[0] + std::lerp(rough_change, change_at(-0.5), smoothness());
}

double Continuation::outward_slope() const
{
  return std::lerp(2 * rough_change, polynomial_slope(), smoothness());
}

void Continuation::fill_ghosts(double *first, Index inward, int depth, bool is_straight) const
{
  const double share = smoothness();
  for (int k = 1; k <= depth; ++k)
    first[-k * inward] =
        differences[0] + (share * change_at(-k) + (1 - share) * (is_straight ? 2 * k : 1) * rough_change);
}
} // namespace relaxrd::internal
