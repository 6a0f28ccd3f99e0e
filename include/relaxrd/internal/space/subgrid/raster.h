#pragma once

#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/grid/grid.h>

#include <set>
#include <vector>

namespace relaxrd::internal
{
/// A box of places. It may have no width on some axes, and is then a face, a line or a point.
using Extent = std::array<Interval, 3>;

inline Extent extent_of(const Place &place)
{
  return {Interval::point(place[0]), Interval::point(place[1]), Interval::point(place[2])};
}

inline Place middle_of(const Extent &box)
{
  return {box[0].middle(), box[1].middle(), box[2].middle()};
}

/**
 * A map at its file's own resolution. Along each axis it is either stepped, with one value all over a pixel,
 * or linear between the pixels' centres. A NaN is a hole.
 */
class Raster
{
public:
  using Steps = std::array<bool, 3>;

  /// The values are at the centres of the cells of `own`. `grid` is the problem's. A map that `is_medium`
  /// only resists, and its slopes matter less than any of its jumps.
  Raster(const Grid &own, std::vector<double> given, const Grid &grid, bool is_medium = false);

  /// The axes on which it is stepped: all if it is a mosaic, and else where its pixels are the cells, or at
  /// least twice as dense.
  const Steps &steps() const { return stepped; }
  const Grid &pixel_grid() const { return pixels; }
  std::span<const double> pixel_values() const { return values; }
  bool varies_along(int axis) const { return pixels.cells[axis] > 1; }
  /// Whether each cell has one value all over, and whether its pixels are too small for the centres.
  bool is_matched() const { return matched; }
  bool is_finer() const { return finer; }
  /// Whether it jumps from pixel to pixel, as materials do. Its values alone tell, so that it means the same
  /// on every grid.
  bool is_mosaic() const { return mosaic; }
  /// Whether it is stepped for that reason alone, where other maps are interpolated.
  bool is_coarse_mosaic() const { return coarse_mosaic; }
  /// Whether some cells hold detail that their centres miss.
  bool varies_within_cells() const { return finer || (coarse_mosaic && !matched); }
  bool is_staggered() const { return staggered; }
  bool has_labels() const { return labelled; }
  /// Whether it is far from a polynomial somewhere.
  bool has_breaks() const { return broken; }
  /// Whether some pixel is many times its neighbour, so that the reciprocal is far from linear between them.
  bool has_contrast() const { return contrasted; }
  /// Its values, if they are few and recur.
  const std::vector<double> &levels() const { return few_values; }
  /// Its labels, unless they are too many for classes.
  const std::set<double> &classes() const { return labels; }
  /// Whether its pixels lie midway between those of another, along an axis.
  bool interleaves(const Raster &other, int axis) const;
  /// Whether it has one pixel more than another along an axis, over the same span.
  bool outnumbers(const Raster &other, int axis) const;
  /// The same values, with the first and the last along an axis on the ends of its span.
  Raster on_faces(int axis) const;

  /// Beyond the outermost centres of an axis that is not stepped it is level. If it `is_continued`, it keeps
  /// its slope there, provided that is steady.
  double at(const Place &place, const Steps &steps, bool is_continued = false) const;
  /// Holds its values in a box, but for holes.
  Interval over(const Extent &box) const;
  /// Appends the places strictly within a span at which it jumps or has a corner.
  void add_cuts(int axis, Interval within, const Steps &steps, std::vector<double> &cuts) const;

private:
  void survey(int axis, bool is_near_cells);
  bool has_jumps(bool is_table, bool is_medium) const;
  double between_centres(const Place &place, const Steps &steps) const;
  /// Outwards from a pixel at one end of an axis, and for each pixel.
  double outer_slope(const Cell &pixel, int axis) const;
  /// Counted in pixels, from the first centre.
  double position(int axis, double x) const { return (x - pixels.lower[axis]) * densities[axis] - 0.5; }

  Grid pixels;
  Place densities{};
  std::vector<double> values, few_values;
  std::set<double> labels;
  Interval span;
  Steps stepped{true, true, true};
  bool matched = true, finer = false, staggered = false, labelled = false, broken = false, contrasted = false,
       mosaic = false, coarse_mosaic = false;
};

/// Neighbouring values of a coefficient that differ by more than this ratio are not resolved.
inline constexpr double steep_ratio = 4;

/// Whether the six values round the face below d[0] are far from any polynomial of degree 4, by more than
/// `noise`.
bool has_break(const double *d, Index step, double noise);
} // namespace relaxrd::internal
