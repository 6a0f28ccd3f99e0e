#pragma once

#include <relaxrd/internal/embedding/interpolator.h>

namespace relaxrd::internal
{
/// Where a host's node lies in its mesh.
struct Anchor
{
  Place place; ///< Among the parts of its cell, and a little within that if the element is discontinuous.
  std::vector<Place> normals = {}; ///< Of the faces of the boundary that it lies on, in either direction.
};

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
               std::span<const Place> places, const std::function<Anchor(Index)> &anchor);

  bool is_needed() const { return slots.has_value(); }

  /// Sets those of them that lie on a Dirichlet wall, and so may lie behind a film, to their data.
  void set_walls(double t, double *results) const;

  /// Replaces the results for those places. Both they and the field are the excess over `base`.
  void apply(const double *field, double base, double *results) const;

private:
  struct OnWall
  {
    Index number;
    Place place;
    Expression datum;
  };

  std::vector<OnWall> on_walls;
  Index n_points;
  bool has_profile = false;
  std::vector<Index> numbers; ///< Of the places.
  std::optional<CellSlots> slots;
  SparseMap map;
  Buffer shapes, mean_shapes; ///< Of its profile, if it has one: at those places, and in the cells.
  mutable Buffer values, found;
};
} // namespace relaxrd::internal
