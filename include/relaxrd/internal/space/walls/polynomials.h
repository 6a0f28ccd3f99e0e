#pragma once

#include <relaxrd/internal/grid/box.h>

#include <vector>

/// Weights from polynomials through the cells next to a wall. Cell j lies at j + 1/2, and the wall at 0.
namespace relaxrd::internal
{
/// The most cells that such a polynomial passes through.
inline constexpr int most_wall_cells = 6;

/// A quantity in terms of the first cells' values, and of one condition at the wall if there is one.
struct WallWeights
{
  std::array<double, most_wall_cells> cells{};
  double condition = 0;

  /// The cells' part, taken relative to the first of them, so that a constant gives exactly 0.
  double change(const double *first, Index inward, int n_cells) const
  {
    double sum = 0;
    for (int j = 1; j < n_cells; ++j)
      sum += cells[j] * (first[j * inward] - first[0]);
    return sum;
  }
};

/// What a polynomial is told at the wall.
enum class WallCondition
{
  none,
  value,
  outward_slope
};

/// The value at x of the polynomial through `n_cells` cells and the condition.
WallWeights value_weights(double x, int n_cells, WallCondition condition);

/// The outward slope at the wall of the polynomial through `n_cells` cells.
WallWeights slope_weights(int n_cells);

/**
 * The shares by which the first cells' volumes must grow for the midpoint rule to keep high order up to the
 * wall. `is_odd` says that the integrand is odd about the wall, as it is at a cylinder's axis.
 */
std::vector<double> volume_corrections(int n_cells, bool is_odd);

/// The weights that interpolate at x between values at 0, 1, ..., n - 1.
std::vector<double> interpolation_weights(double x, int n);
} // namespace relaxrd::internal
