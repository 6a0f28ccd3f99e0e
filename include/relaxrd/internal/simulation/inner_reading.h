#pragma once

#include <relaxrd/internal/space/walls/wall_laws.h>

namespace relaxrd::internal
{
/// What the materials round a probe make of one species between the centres. Reading is collective.
class InnerReading
{
public:
  InnerReading(const Discretization &space, int s, const Place &place, double start);

  /// The cells that an interpolant takes. On a periodic axis they may lie beyond the grid.
  const Box &stencil() const { return box; }
  Cell wrapped(Cell cell) const;

  /// The values of some cells, on all ranks. Those of other materials are as they would be in that of the
  /// place.
  std::vector<double> gather(const std::vector<Cell> &cells, const double *state) const;

  /**
   * The same for the stencil. Where D has a layer or a jump between the centres round the place, the species
   * falls with the resistance, and not with the distance. Each line along such an axis then holds just the
   * value that it has abreast of the place. That takes time, so it does not hold at the `start`.
   */
  std::vector<double> values(double t, const double *state) const;

  /// Empty unless the species is confined to a zone that the centres miss, and the place is in or beside
  /// that.
  std::optional<double> in_thin_zone(const double *state) const;

private:
  /// The way between the two nearest centres along an axis, or between a wall and the first centre.
  struct Link
  {
    int axis;
    Index first, second; ///< The cells at its ends. They are one at a wall.
    std::vector<double>
        shares; ///< For each line of the stencil: of the resistance, from `first` or the wall.
    int face = -1;
    std::shared_ptr<const WallLaws> wall = {};
    std::vector<double> wall_shapes =
        {}; ///< Of the profile at the foot of each line, if values are converted.
  };

  /// The factor of the place in what conducts the species, if the rest is the same everywhere.
  std::optional<PlaceFunction> medium(int axis) const;
  std::optional<Link> find_link(int axis, Place through) const;
  /// At the ends of a link's lines. NaN where a law leaves the cell's own value.
  std::vector<double> wall_values(const Link &link, double t, const double *state) const;
  /// The mean of the profile's shape over one of this rank's cells.
  double mean_shape(const Cell &cell, Index offset) const;
  /// A value where the profile's shape has this mean, as it would be at the place.
  double converted(double value, double shape) const;
  /// A share of the way between two values, by Kirchhoff's transform.
  double between(double from, double to, double share) const;

  const Discretization &space;
  int s;
  Place place;
  double start;
  Box box;
  double own_shape = 0; ///< Of the profile at the place, if there is one.
  bool is_in_thin_zone = false, converts = false;
  std::vector<Link> links; ///< Those at walls first.
  Function spreading;      ///< The factor of D dp/du that depends on the species alone.
};

/// A peak or a dip passes what is round it by this factor.
inline constexpr double hidden_ratio = 2;

/// Whether a function has one within the cells round a place.
bool has_hidden_extreme(const PlaceFunction &function, const Place &place);
} // namespace relaxrd::internal
