#pragma once

#include <relaxrd/internal/space/fronts/grid_lines.h>
#include <relaxrd/internal/space/fronts/pressure.h>
#include <relaxrd/internal/space/tiles/block.h>

namespace relaxrd::internal
{
/// A factor of the equation, as an array for GridLines, or as one value.
struct Coefficient
{
  double uniform = 1;
  Buffer values = {};

  bool varies() const { return !values.empty(); }
  double operator[](Index entry) const { return varies() ? values[entry] : uniform; }
};

/**
 * A species' equation in terms of its pressure, c u_t = div(sigma u grad v) + g, and the arrays that hold its
 * parts. Those that are collective share what they find.
 */
class PressureForm
{
public:
  PressureForm(const Discretization &space, int s, Pressure found);

  /// Sets v, from the species' field. Collective.
  void find_pressures(const double *u, const PointSet &points);

  /// Sets those sigmas that vary. Collective.
  void find_factors(double t, const double *state, const PointSet &points);

  /// Collective.
  void find_capacity();

  /// Sets `scratch` to g / c.
  void find_reaction(double t, const double *state, const PointSet &points);

  /// Sets dry_growth, and `scratch` to what the growth rate g / (c u) has beyond that. Collective.
  void find_excess_growth(double t, const double *state);

  /**
   * Sets du/dt at some sites, by central differences of order 4 in
   *   c v_t = sigma (a Lap v + |grad v|^2) + a grad sigma . grad v + g a / u.
   * The arrays must be known within two cells of them, and `scratch` must hold the reaction.
   */
  void find_rates(std::span<const GridLines::Site> sites, const double *u, double *rates) const;

  const Coefficient &factor(int axis) const { return factors[factors.size() > 1 ? axis : 0]; }

  const Discretization &space;
  const int s;
  const Pressure pressure;
  Place inverse_squares{}; ///< Of the spacings.
  GridLines lines;
  Buffer v, scratch;
  std::vector<Coefficient> factors; ///< sigma: one for all axes, or one for each.
  Coefficient capacity;
  Coefficient dry_growth; ///< The limit of g / (c u) at u = 0, if it varies.

private:
  template <typename Work>
  void for_each_block(double t, const double *state, const PointSet &points, const Work &work);

  template <int dim, bool is_uniform>
  void find_rates_in(std::span<const GridLines::Site> sites, const double *u, double *rates) const;

  Batch spreadings;   ///< D p' for each sigma, of the species' second slot. Empty if none varies.
  Batch reaction;     ///< Empty if it is 0.
  Batch dry_reaction; ///< Of the second slot.
  PerThread<Block> blocks;
};
} // namespace relaxrd::internal
