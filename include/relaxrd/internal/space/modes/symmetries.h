#pragma once

#include <relaxrd/internal/grid/grid.h>

#include <functional>
#include <span>
#include <vector>

namespace relaxrd::internal
{
/// The ways to map a box's cells onto themselves, by mirroring axes and exchanging those that are alike.
class Symmetries
{
public:
  Symmetries(const Grid &grid, const std::function<bool(int, int)> &are_alike);

  /// Makes `result` invariant under each map that leaves `state` as it is, by copying values. Both are fields
  /// on the whole box, one after another.
  void impose(std::span<const double> state, std::span<double> result);

private:
  /// A cell's image has this offset.
  struct Map
  {
    Index origin;
    Cell stride;
    bool exchanges_axes;

    Index operator()(const Cell &cell) const
    {
      return origin + stride[0] * cell[0] + stride[1] * cell[1] + stride[2] * cell[2];
    }
  };

  bool is_invariant(const Map &map, std::span<const double> state) const;

  Box box;
  std::vector<Map> maps, kept;
};
} // namespace relaxrd::internal
