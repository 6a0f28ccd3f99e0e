#pragma once

#include <relaxrd/internal/embedding/interpolator.h>

namespace relaxrd::internal
{
/**
 * A species' values at those of some places that lie near a jump in its medium, across which no polynomial
 * follows it. There p is fitted by a linear function of the way to each centre, and of the resistance along
 * that way, which is exact for a steady flux through layers. A partition coefficient, or the zone of a
 * species that stays put, then turns p into the species. Collective.
 */
class RoughReading
{
public:
  /// `medium` is the factor of the place in its diffusivity. A place has the material that is at its
  /// `anchor`.
  RoughReading(const Discretization &space, int s, const std::optional<PlaceFunction> &medium,
               std::span<const Place> places, const std::function<Place(Index)> &anchor);

  /// Replaces the results for those places. Both they and the field are the excess over `base`.
  void apply(const double *field, double base, double *results) const;

private:
  Index n_points;
  bool has_profile = false;
  std::vector<Index> numbers; ///< Of the places.
  std::optional<CellSlots> slots;
  SparseMap map;
  Buffer shapes, mean_shapes; ///< Of its profile, if it has one: at those places, and in the cells.
  mutable Buffer values, found;
};
} // namespace relaxrd::internal
