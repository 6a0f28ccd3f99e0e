#pragma once

#include <relaxrd/internal/space/subgrid/place_data.h>

namespace relaxrd::internal
{
/**
 * A map at its file's own resolution. Along each axis it is either stepped, with one value all over a pixel,
 * or linear between the pixels' centres. It is stepped on all axes if it is a mosaic, and else where its
 * pixels are the cells, or at least twice as dense.
 */
class Raster : public PlaceData
{
public:
  /// The values are at the centres of the cells of `own`. `grid` is the problem's. A map that `is_medium`
  /// only resists, and its slopes matter less than any of its jumps.
  Raster(const Grid &own, std::vector<double> given, const Grid &grid, bool is_medium = false);

  const Grid &pixel_grid() const { return pixels; }
  std::span<const double> pixel_values() const { return values; }
  bool varies_along(int axis) const final { return pixels.cells[axis] > 1; }
  /// Whether its pixels lie midway between those of another, along an axis.
  bool interleaves(const Raster &other, int axis) const;
  /// Whether it has one pixel more than another along an axis, over the same span.
  bool outnumbers(const Raster &other, int axis) const;
  /// The same values, with the first and the last along an axis on the ends of its span.
  Raster on_faces(int axis) const;

  double at(const Place &place, const Steps &steps, bool is_continued) const override;
  Interval over(const Extent &box) const override;
  void add_cuts(int axis, Interval within, const Steps &steps, std::vector<double> &cuts) const override;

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
  std::vector<double> values;
  Interval span;
};

/// Neighbouring values of a coefficient that differ by more than this ratio are not resolved.
inline constexpr double steep_ratio = 4;

/// Whether the six values round the face below d[0] are far from any polynomial of degree 4, by more than
/// `noise`.
bool has_break(const double *d, Index step, double noise);
} // namespace relaxrd::internal
