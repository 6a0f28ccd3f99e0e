#pragma once

#include <relaxrd/internal/expression/separation.h>
#include <relaxrd/internal/model/function.h>
#include <relaxrd/internal/region/shape.h>
#include <relaxrd/internal/space/subgrid/raster.h>

#include <map>

namespace relaxrd::internal
{
/// What is known of a problem below the scale of its grid, beside its formulas. Every rank holds all of it.
struct Subgrid
{
  std::map<int, std::shared_ptr<const PlaceData>> data = {}; ///< Of the maps and some fields, by their slots.
  std::shared_ptr<const Shape> shape = {}; ///< Of the region, if it has one and that is known.

  /// Whether a variable is known at every place: a coordinate, or a field that has data.
  bool is_place(int slot) const { return slot < 3 || data.contains(slot); }
  /// That of a map from a file.
  const Raster &raster(int slot) const { return dynamic_cast<const Raster &>(*data.at(slot)); }
  /// As a sum of products with functions of those variables.
  std::vector<Product> separated(const Expression &formula) const;

  /// The spans of those variables over a grid, and all numbers for the other slots.
  std::vector<Interval> places(const Grid &grid, int n_slots) const;

  /// With a generic value for each variable that is no part of the place.
  Expression of_place_alone(Expression formula) const;

  using Replacement = std::function<std::optional<Function>(const Expression &factor)>;
  /// That sum with other functions for some of those factors. Empty if `replace` has none, and for a
  /// callable.
  std::optional<Function> with_factors(const Function &function, const Replacement &replace) const;
};

/// A function of the place, with its maps as the files have them. Threads may share it. Copies are cheap.
struct PlaceFunction
{
  struct Map
  {
    int slot;
    std::shared_ptr<const PlaceData> data;
    PlaceData::Steps steps;
    bool is_label = false; ///< Whether the function compares its labels or looks them up. It is then stepped.
    bool is_continued = false; ///< As PlaceData::at() has it.
    const UnstructuredData *unstructured = dynamic_cast<const UnstructuredData *>(data.get());

    double at(const Place &place) const { return data->at(place, steps, is_continued); }
    /// Null for other data.
    const Raster *raster() const { return dynamic_cast<const Raster *>(data.get()); }
  };

  PlaceFunction(Function formula, const Grid &grid, const Subgrid &subgrid);

  /// Another formula of the same variables, which reads its maps as this one does.
  PlaceFunction with(Function formula) const;
  PlaceFunction reciprocal() const;
  /// The same for a use in which slopes matter, as those of a potential or a velocity do. Maps keep theirs up
  /// to the walls.
  PlaceFunction continued() const;
  /// The same on a wall across an axis, where the pixels of a quantity give more than the outermost one's
  /// value.
  PlaceFunction towards_wall(int axis) const;
  /// The same without the weight of the radius.
  PlaceFunction flat() const;

  bool varies_along(int axis) const;
  /// Whether its maps give it detail within any cell, which its value for the maps' cell values would miss.
  bool has_fine_maps() const;
  /// Whether it is constant between the edges of its maps' pixels.
  bool is_pixelated() const;
  bool has_unstructured_data() const { return std::ranges::any_of(maps, &Map::unstructured); }

  Function function;
  Batch batch;
  Grid grid;
  std::vector<Map> maps;
  std::shared_ptr<const Shape> shape; ///< Outside which it may be anything. It may be null.
};

/// Where the cells begin and end.
class CellEdges
{
public:
  explicit CellEdges(const Grid &grid);

  /// The same, but that a sphere's cells have the volumes that the scheme gives them.
  static CellEdges of_shells(const Grid &grid);

  /// Moves the edges on an axis, so that the cells hold these shares of their sum.
  void fit(int axis, const std::vector<double> &volumes);

  const Grid &grid() const { return whole; }
  double at(int axis, Index j) const { return edges[axis][j]; }
  /// Less a margin of round-off, so that a jump on a face is in neither cell.
  Extent place_of(const Box &cells) const;
  Extent place_of(const Cell &cell) const
  {
    return place_of(Box{cell, {cell[0] + 1, cell[1] + 1, cell[2] + 1}});
  }

  bool operator==(const CellEdges &) const = default;

private:
  Grid whole;
  std::array<std::vector<double>, 3> edges;
};

/// A share of a range that is unlikely to be a zero or a threshold of a formula: the golden section.
inline constexpr double generic_share = 0.381966;

/// Places on an axis that are closer than this differ by round-off.
double resolution(const Grid &grid, int axis);
} // namespace relaxrd::internal
