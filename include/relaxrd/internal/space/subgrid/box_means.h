#pragma once

#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/model/points.h>
#include <relaxrd/internal/space/subgrid/place_function.h>

#include <cmath>

namespace relaxrd::internal
{
struct QuadratureRule;

/// A mean that round-off does not take out of the span of its values. NaN if there are none.
struct WeightedMean
{
  void add(double weight, double value)
  {
    sum += weight * value;
    size += weight * std::abs(value);
    total += weight;
    span = hull(span, Interval::point(value));
  }
  double value() const { return total > 0 && !std::isnan(sum) ? span.clamp(sum / total) : std::nan(""); }

  double sum = 0, size = 0, total = 0;
  Interval span{HUGE_VAL, -HUGE_VAL};
};

/**
 * The means of a function over boxes, faces and lines, by adaptive quadrature. Interval arithmetic finds what
 * lies between the points of a rule, so that no narrow feature is missed. Holes in maps are left out. A
 * callable counts as smooth. One thread's.
 */
class BoxMeans
{
public:
  /// With more steep boxes than this, even an edge along the grid is placed only to 1e-3.
  static constexpr Index many_boxes = 10000;

  /// The more boxes there are that are `steep`, the less work a curved edge gets in each: their errors
  /// cancel.
  explicit BoxMeans(const PlaceFunction &function, Index n_steep = 1);

  /// Gives a value to a variable that is no part of the place.
  void hold(int slot, Interval value) { variables[slot] = value; }

  /// Over the part of the box within a shape, if there is one. NaN if that is empty.
  double mean(const Extent &box, const Shape *within = nullptr);
  double at(const Place &place);
  /// NaN in a hole.
  void at(std::span<const Place> places, std::span<double> results);
  /// Saves time if the next boxes lie within this one, and the formula is smooth there.
  void expect(const Extent &around);
  /// Over any line, by the rule of its unstructured data. NaN if they do not tell.
  double mean(const Place &from, const Place &to);

  /// What the formula may do in a box as one coordinate moves, for samples that are `spacing` apart. It must
  /// be an expression of that coordinate.
  const Survey &survey(const Extent &box, int axis, double spacing);
  /// Whether it may be far from a polynomial along an axis, between samples that are this share of a cell
  /// apart. With a share of 0: whether it may jump or have a corner. Its maps are not looked at.
  bool is_steep(const Extent &box, int axis, double share = 1);
  bool is_steep_anywhere(const Extent &box, double share = 1)
  {
    return is_steep(box, 0, share) || is_steep(box, 1, share) || is_steep(box, 2, share);
  }
  /// Whether it does jump in a box, as far as following its largest change down to round-off shows.
  bool jumps(Extent box);

  /// For each axis, the ends of the pieces of a box within which no map has a jump or a corner.
  using Cuts = std::array<std::vector<double>, 3>;
  void find_cuts(const Extent &box, Cuts &ends) const;
  /// The number of those pieces along each axis, and one of them.
  static Box pieces(const Cuts &ends);
  static Extent piece(const Cuts &ends, const Cell &number);

  const PlaceFunction &function;

private:
  /// A box, and what the formula may do in it.
  struct Part
  {
    Extent place;
    Shape::Overlap overlap;
    bool is_constant = false;
    bool is_speckled = false; ///< Whether it is steep across the contour of a map.
    int steep_axes = 0;
    int axis = -1;    ///< The steep one that is longest in cells, unless all are as short as round-off.
    double doubt = 0; ///< A bound on the error in its integral.
    std::array<float, 4> rank = {}; ///< That, and then its distances.
  };

  double sampled_size();
  void enclose_maps(const Extent &box);
  bool is_steep(const Survey &found) const;
  bool is_steep_within_piece(const Extent &box, int axis);
  double volume_of(const Extent &place) const;
  /// From the domain's middle, in cells. Rules are turned and ties are broken by it, so that symmetric data
  /// stay so.
  double offset(const Extent &place, int axis) const;
  float distance(const Extent &place, int axis) const;
  /// Over the `variables` as they are.
  bool is_speckled();
  Part examined(const Extent &place);
  void queue(const QuadratureRule &rule, const Part &part);
  /// Some unstructured data that are fine in a box; null if there are none.
  const PlaceFunction::Map *fine_source(const Extent &box) const;
  /// By the rule of those. False if there are none.
  bool add_unstructured(const Part &part);
  void add_samples(const PlaceFunction::Map &source);
  void evaluate(Index n, const PlaceFunction::Map *known = nullptr);
  void flush();
  void add_piece(const Extent &place);
  void take(const Part &part);
  void split(const Part &part);

  const Grid &grid;
  int oblique_splits, halvings;
  double least_change = 0;
  std::array<std::optional<Surveyor>, 3> surveyors;
  std::vector<std::pair<int, Surveyor>>
      contour_surveyors; ///< For the slots of the maps that are not stepped.
  std::vector<Interval> variables;
  Inputs inputs;
  Arrays values; ///< At the queued points: of each slot, of the formula, and their weights.
  Index n_queued = 0;
  bool is_queue_cut = false; ///< Whether some of them may lie outside the shape.

  std::optional<Extent> smooth_box; ///< As last expected.
  bool is_constant_there = false;

  // Of the present mean.
  const Shape *shape = nullptr;
  std::vector<int> axes; ///< Along which it is taken.
  Cuts cuts;
  std::vector<UnstructuredData::Sample> samples_of_data;
  WeightedMean sums;
  std::vector<Part> steep_parts;
};
} // namespace relaxrd::internal
