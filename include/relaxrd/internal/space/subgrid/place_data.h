#pragma once

#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/grid/grid.h>

#include <functional>
#include <memory>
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

/// A field at its own resolution: a map, or what a host has given. A NaN is a hole. Threads may share it.
class PlaceData
{
public:
  using Steps = std::array<bool, 3>;

  virtual ~PlaceData() = default;

  /// The axes along which it is constant between its jumps.
  const Steps &steps() const { return stepped; }
  virtual bool varies_along(int axis) const = 0;
  /// Whether each cell has one value all over, and whether it is too fine for the centres.
  bool is_matched() const { return matched; }
  bool is_finer() const { return finer; }
  /// Whether it jumps from piece to piece, as materials do. Its values alone tell, so that it means the same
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

  /// Beyond the outermost centres of an axis that is not stepped a map is level. If it `is_continued`, it
  /// keeps its slope there, provided that is steady.
  virtual double at(const Place &place, const Steps &steps, bool is_continued) const = 0;
  /// Holds its values in a box, but for holes.
  virtual Interval over(const Extent &box) const = 0;
  /// Appends the places strictly within a span at which it jumps or has a corner all across the other axes.
  virtual void add_cuts(int /*axis*/, Interval /*within*/, const Steps &,
                        std::vector<double> & /*cuts*/) const
  {}

protected:
  /// A formula can be split into a case for each of so many values.
  static constexpr std::size_t most_levels = 8;

  std::vector<double> few_values;
  std::set<double> labels;
  Steps stepped{true, true, true};
  bool matched = true, finer = false, staggered = false, labelled = false, broken = false, contrasted = false,
       mosaic = false, coarse_mosaic = false;
};

/// What a mixed method knows of its flow beyond the values.
struct FlowBalance
{
  std::shared_ptr<const PlaceData> divergence;
  /// Whether nothing crosses the boundary next to a place.
  std::function<bool(const Place &)> is_tight;
};

/// Such data whose jumps need not follow the axes. They bring their own rules of quadrature.
class UnstructuredData : public PlaceData
{
public:
  struct Sample
  {
    Place place;
    double weight, value;
  };

  bool varies_along(int axis) const final { return axis < dim; }
  double at(const Place &place, const Steps &, bool) const final { return value_at(place); }
  virtual double value_at(const Place &place) const = 0;

  /// False if its values at the centres stand for it in a box of cells.
  virtual bool is_fine_in(const Extent &cells) const = 0;
  /// Sets the points of a rule over a box, without its holes. The weights are lengths, areas or volumes.
  virtual void cover(const Extent &box, std::vector<Sample> &samples) const = 0;
  /// The same along any line.
  virtual void cover(const Place &from, const Place &to, std::vector<Sample> &samples) const = 0;

  /// Of the flow whose component along `flow_axis` this is. It may be null.
  std::shared_ptr<const FlowBalance> balance;
  int flow_axis = 0;

protected:
  explicit UnstructuredData(int dim) : dim(dim)
  {
    stepped = {};
    matched = false;
    finer = broken = true;
  }

  const int dim;
};
} // namespace relaxrd::internal
