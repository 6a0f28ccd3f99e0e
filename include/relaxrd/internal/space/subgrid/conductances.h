#pragma once

#include <relaxrd/internal/space/subgrid/box_means.h>

namespace relaxrd::internal
{
/// The diffusivity of two equal layers in series.
inline double harmonic(double a, double b)
{
  return a > 0 && b > 0 ? 2 * a * (b / (a + b)) : 0;
}

/**
 * The effective value of a coefficient between two centres, for the flux from one to the other. Layers in
 * series give the harmonic mean and layers side by side the plain one. Other mixtures lie between the bounds
 * of Cardwell and Parsons, and take their geometric mean. But a thin barrier at an
 * angle would leak by that, and a thin conductor be broken: the first is met on the line between the centres,
 * as is the edge of a thick part, and the second on the face. One thread's.
 */
class Conductances
{
public:
  Conductances(const PlaceFunction &coefficient, const Periodicity &periodic, Index n_steep);
  Conductances(const Conductances &) = delete;

  /// Through the face below a cell, which may be one past the last. At a wall it is that of half a cell.
  double across(int axis, const Cell &above);
  /// The harmonic mean along any line, without what lies outside a shape.
  double along(const Place &from, const Place &to, const Shape *shape);
  /// That mean, unless a thin conductor passes through the face above a cut cell, or through points next to a
  /// wall.
  double through_opening(int axis, const Cell &below, double on_line);
  double through_wall(std::span<const Place> points, double on_line);
  /// The harmonic mean between two places on a grid line.
  double in_series(const Extent &line) { return 1 / resistances.mean(line); }

private:
  double through(const Extent &box, int axis, double face);
  double through_unstructured(const Extent &box, int axis, double face);
  double through_piece(const Extent &box, int axis, double face);
  /// Along a radius, a resistance counts in inverse proportion to the area at which it lies.
  double on_centre_line(const Extent &box, int axis, double face);
  /// The values on a lattice round a box.
  std::vector<double> surroundings(const Extent &box);
  /// Whether what passes a level in a box is a layer between parts that do not.
  bool is_thin_conductor(const Extent &box, double level);
  /// Whether most of the surroundings are alike.
  bool has_background(const Extent &box);
  /// Chooses between the means on the centres' line and on the face.
  double at_oblique_feature(const Extent &box, double on_line, double on_face);
  double of_thin_feature(const Extent &box, int axis, double face);

  const int radial_power;
  const PlaceFunction function, reciprocal, per_area;
  const Periodicity periodic;
  const CellEdges edges;
  BoxMeans means, resistances, radial_resistances;
  BoxMeans::Cuts cuts;
  std::vector<Place> places;
  std::vector<double> values;
  std::map<std::pair<int, Cell>, double> known; ///< Where one layer of faces stands for all.
};
} // namespace relaxrd::internal
