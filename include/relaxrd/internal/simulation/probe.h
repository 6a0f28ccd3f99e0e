#pragma once

#include <relaxrd/internal/region/stencil.h>
#include <relaxrd/internal/simulation/inner_reading.h>

namespace relaxrd::internal
{
/// On each axis.
inline constexpr Index probe_cells = 6;

/// In cells from the first centre.
inline double position(const Grid &grid, int axis, double x)
{
  return (x - grid.lower[axis]) / grid.spacing(axis) - 0.5;
}

/**
 * Reads the species at one place, by limited interpolation. The value lies between those of the cells round
 * it, unless these are smooth and show an extremum there, or a slope towards a wall.
 */
class Probe
{
public:
  Probe(const Discretization &space, const Place &place, double start);

  /// `known` holds the values that the species has had. Collective.
  double value(int s, double t, const double *state, const Range &known) const;

private:
  double interpolate(int s, double t, const double *state, const Range &known) const;
  double fit(int s, const double *state) const;

  const Discretization &space;
  Place place;
  std::vector<InnerReading> readings;    ///< Of each species.
  std::optional<CheckedStencil> at_edge; ///< If the edge of a region passes among its cells.
};

/// Whether the edge of a region passes among the cells of a probe.
bool is_at_edge(const Discretization &space, const Place &place);
} // namespace relaxrd::internal
