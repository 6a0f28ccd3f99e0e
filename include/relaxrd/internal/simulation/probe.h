#pragma once

#include <relaxrd/internal/region/stencil.h>
#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/**
 * Reads the species at one place, by limited interpolation. The value lies between those of the cells round
 * it, unless these are smooth and show an extremum there, or a slope towards a wall.
 */
class Probe
{
public:
  Probe(const Discretization &space, const Place &place);

  /// `known` holds the values that the species has had. Collective.
  double value(int s, double t, std::span<const double> field, const Range &known) const;

private:
  /// The values of some cells, on all ranks. Those of other materials are as they would be in that of the
  /// place.
  std::vector<double> gather(int s, const std::vector<Cell> &cells, std::span<const double> field) const;

  double interpolate(int s, double t, std::span<const double> field, const Range &known) const;
  double fit(int s, std::span<const double> field) const;

  const Discretization &space;
  Place place;
  std::vector<double> partitions; ///< Of each species at the place, if its coefficient jumps. Else NaN.
  std::optional<CheckedStencil> at_edge; ///< If the edge of a region passes among its cells.
};

/// A warning for each probe that lies within a resisting layer which holds no centre near it.
std::vector<std::string> probe_warnings(const Discretization &space, std::span<const Place> probes);
} // namespace relaxrd::internal
