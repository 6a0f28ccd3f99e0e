#pragma once

#include <relaxrd/internal/space/subgrid/upscaling.h>

#include <list>

namespace relaxrd::internal
{
/// A factor of the place, and where it is fine.
struct Factor
{
  PlaceFunction function;
  std::shared_ptr<const FineCells> cells;
};

using Where = std::vector<std::shared_ptr<const FineCells>>;

/// Finds which factors of the place are finer than the grid, and gives an Upscaled the fields of their means.
class FactorMeans
{
public:
  FactorMeans(Upscaled &result, const Grid &grid, const Region *region, const Subgrid &subgrid);

  /// Null if it is resolved.
  const Factor *fine(const Expression &place);

  /// The same for a coefficient of a gradient, whose reciprocal must be resolved too.
  std::optional<FineFactor> fine_coefficient(const Expression &place);

  int add_field(std::variant<CellMeans, CentredSpeed> source);

  Function variable(int field) const;

  FineFactor with_field(const Factor &factor, const CellEdges &edges);

  /// Gives a profile the means of a shape that is fine. A cell's value is its amount over its capacity, and
  /// so they are weighted by that.
  void take_shape(InnerProfile &profile, const Factor &factor, const Function &capacity);

  static Factor everywhere(const PlaceFunction &function);

  /// With the means of its fine factors, if it has any. Without `where`, each is averaged where it is fine
  /// itself.
  Function averaged(const Function &function, const CellEdges &edges, const Where &where = {});

  /// A potential keeps its point values, but for maps that are off the grid.
  Function with_maps_averaged(const Function &potential);

  Function harmonically_averaged(const Function &function);

  /// The one term of a formula, if it has just one.
  std::optional<Product> as_product(const Function &function) const;

  Interval span_of(const Expression &place) const;

  const CellEdges plain_edges, shells;

private:
  Upscaled &result;
  Model &model;
  const Grid &grid;
  const Region *const region;
  const Subgrid &subgrid;
  std::list<Factor> known;
};

inline Function product(const Function &a, const Function &b)
{
  return apply(formula::Op::multiply, {a, b});
}

/// A term with another function for its place, and the origin of the `original`.
Function with_place(const Function &original, const Product &term, const Function &place);
} // namespace relaxrd::internal
