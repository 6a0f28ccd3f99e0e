#pragma once

#include <relaxrd/internal/space/fronts/crossing.h>

namespace relaxrd::internal
{
/**
 * Where a species' fronts are, and which cells leave the flux for a step: the ghosts at a sharp front, and a
 * band of cores behind them, which follow the pressure form.
 */
class FrontPlan
{
public:
  /// Values up to this are never cores.
  static constexpr double dust = 1e-200;

  /// A front that outruns the plan within `least_step` is left to the flux.
  FrontPlan(PressureForm &form, double least_step);

  /// Leaves the form's arrays as they are for that state, with extend() done. Collective.
  void make(double t, const double *state);

  /// Gives the ghosts of an array for GridLines the values that their runs lead to. Collective.
  void extend(double *values);

  /// These two are the same on all ranks.
  bool is_empty() const { return !has_ghosts; }
  double longest_step() const;

  std::vector<CellKind> kinds; ///< For GridLines.
  std::vector<Crossing> ghosts, others;
  std::vector<GridLines::Site> band;

  /// To v(u) at a cell of the band. Near a front v is smooth in time, and u is not. So within a step, such a
  /// cell holds the value at which its tangent reaches its pressure.
  struct Tangent
  {
    double u, v, slope;
  };
  std::vector<Tangent> tangents; ///< Empty unless u rises like a root.

  PointSet near; ///< Holds the cells that those read, on this rank or another.

private:
  void sort_cells(const double *u);
  void sort_crossings();
  void find_rough_cells();
  void mark_rough_cells(const Coefficient &coefficient);
  bool has_obstacle_on(const GridLine &line, int first, int last) const;
  bool has_obstacle_near(const GridLines::Site &site) const;
  bool is_smooth_at(const GridLines::Site &site) const;
  void find_near_cells();

  PressureForm &form;
  GridLines &lines;
  const int dim;
  const bool is_steep; ///< Whether u rises like a root.
  const double most_advance, most_pace;
  bool has_ghosts = false;
  double pace = 0;
  std::vector<std::uint8_t> is_rough; ///< For GridLines: whether a coefficient is. Empty if none varies.
  std::vector<std::uint8_t> is_near;  ///< For each group of entries.
};
} // namespace relaxrd::internal
