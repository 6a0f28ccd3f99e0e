#pragma once

#include <array>

/// From the differences between runs to the error of the best of them.
namespace relaxrd::internal
{
/// Three differences give two orders, which must bear each other out.
inline constexpr int grids_for_estimate = 4;

/// How a species' solution changed from one grid to the next.
struct GridChange
{
  double ratio = 1; ///< Of the spacings; above 1.
  double difference = 0;
  double noise = 0; ///< What errors in time may account for.
};

/// Whether a difference stands so far above its noise that it shows an order.
bool is_clear(const GridChange &change);

/// The coarsest first.
using GridChanges = std::array<GridChange, grids_for_estimate - 1>;

struct SpaceError
{
  double error = 0; ///< On the finest grid.
  double order = 0; ///< That further grids may be hoped to show.
  bool falls = true;
};

/// `is_erratic` says that the error depends on where jumps or fronts lie within their cells.
SpaceError space_error(const GridChanges &changes, bool is_erratic);

/// The error of a run that differs so from a looser one on the same grid, and took `step_ratio` times as many
/// steps.
double time_error(double difference, double tolerance, double looser_tolerance, double step_ratio);

/// The factor on the tolerance that may be expected to give this factor on the error in time.
double tolerance_factor(double error_factor);
} // namespace relaxrd::internal
