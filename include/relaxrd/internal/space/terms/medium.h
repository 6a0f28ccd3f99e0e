#pragma once

#include <relaxrd/internal/space/faces/face_coefficient.h>
#include <relaxrd/internal/space/geometry/volumes.h>
#include <relaxrd/internal/space/tiles/tiling.h>

namespace relaxrd::internal
{
struct Discretization;

/**
 * A species' diffusivity, as the flux kernels need it: D is scale() times a coefficient, which is 1 if D is
 * uniform. A D that changes with t or the species has no parts here: VaryingMedium makes them as they are
 * needed.
 */
class Medium
{
public:
  /// Of its kth diffusivity. Collective. Throws an InputError if D is negative or not finite somewhere.
  Medium(Discretization &space, int s, int k);

  /// Fluxes are in units of this over the spacing. It is positive, even if D is 0.
  double scale() const { return uniform_value; }

  /// Of D, and of D over the capacity. Those of a D that varies are as they were last observed.
  const Range &range() const { return span; }
  const Range &effective_range() const { return effective_span; }
  void observe(const Range &values, const Range &effective)
  {
    span = values;
    effective_span = effective;
    largest_seen = std::max(largest_seen, values.most);
  }

  /// The largest D that has been observed.
  double peak() const { return largest_seen; }

  /// It has no parts if D is uniform.
  const FaceCoefficient &coefficient() const { return on_faces; }

  /// What turns the net inflow along an axis into a rate, for this rank's cells from j on. A capacity that is
  /// not uniform is left out.
  const double *rate_factors(int axis, Index j) const
  {
    return factors[axis].data() + (j - first_cell[axis]);
  }

private:
  void lay_out(Discretization &space, int s, int k);

  double uniform_value = 1, largest_seen = 0;
  Range span{0, 0}, effective_span{0, 0};
  FaceCoefficient on_faces;
  Cell first_cell;
  std::array<Buffer, 3> factors;
};
} // namespace relaxrd::internal
