#pragma once

#include <relaxrd/internal/grid/box.h>

#include <array>

namespace relaxrd::internal
{
/**
 * A line of cells, continued past a wall by the quartic through its first five. Where those are rough it is
 * continued by a constant, and between the two by a blend. Cell j lies at j, and the wall at -1/2.
 */
class Continuation
{
public:
  /// Of a line of `n_cells`. Unless it `is_limited`, it never counts as rough.
  Continuation(const double *first, Index inward, Index n_cells, bool is_limited);

  /// Makes it pass through a value at the wall, if that is finite.
  void pin(double wall_value);

  /// After pin(): makes it count as rough if it turns between the wall and the first cell.
  void forbid_turn();

  /// Makes it have an outward slope at the wall.
  void pin_slope(double slope);

  /// Makes it a cubic. Where a wave comes in, a quartic that is not pinned is unstable.
  void lower_degree() { differences[4] = 0; }

  /// The polynomial's share.
  double smoothness() const;

  double at_wall() const;
  double outward_slope() const;

  /// If it is rough and `is_straight`, it goes on through its pin as a straight line.
  void fill_ghosts(double *first, Index inward, int depth, bool is_straight = false) const;

private:
  using Weights = std::array<double, 6>;

  /// A sum over the differences, without the first cell's own value.
  double change_by(const Weights &weights) const;

  std::array<double, 6> differences{}; ///< Newton's, of order 0 to 5. The last is made by a pin.
  double rough_change = 0;             ///< From the first cell to the wall, if the line is rough.
  double roughness = 0, span = 0;
  bool is_limited, is_short;
};
} // namespace relaxrd::internal
