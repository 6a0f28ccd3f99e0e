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
  std::map<int, std::shared_ptr<const Raster>> rasters = {}; ///< Of the maps, by their slots.
  std::shared_ptr<const Shape> shape = {}; ///< Of the region, if it has one and that is known.

  /// Whether a variable is known at every place: a coordinate, or a map that has a raster.
  bool is_place(int slot) const { return slot < 3 || rasters.contains(slot); }
  /// As a sum of products with functions of those variables.
  std::vector<Product> separated(const Expression &formula) const;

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
    std::shared_ptr<const Raster> raster;
    Raster::Steps steps; ///< On all axes where the function compares labels, which must not be blended.
  };

  PlaceFunction(Function formula, const Grid &grid, const Subgrid &subgrid);

  /// Another formula of the same variables, which reads its maps as this one does.
  PlaceFunction with(Function formula) const;
  PlaceFunction reciprocal() const;
  /// The same as a coefficient. A map of a few contrasting values then holds materials, which are not blended
  /// either.
  PlaceFunction of_materials() const;

  bool varies_along(int axis) const;
  /// Whether its maps give it detail within any cell, which its value for the maps' cell values would miss.
  bool has_fine_maps() const;
  /// Whether it is constant between the edges of its maps' pixels.
  bool is_pixelated() const;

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

/// Places on an axis that are closer than this differ by round-off.
double resolution(const Grid &grid, int axis);
} // namespace relaxrd::internal
