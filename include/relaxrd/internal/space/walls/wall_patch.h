#pragma once

#include <relaxrd/internal/space/tiles/tiling.h>

namespace relaxrd::internal
{
/// The part of a face of the domain that one tile touches, as lines of cells that run inwards from it.
struct WallPatch
{
  WallPatch(const Grid &grid, const Tiling &tiling, const Tile &tile, int face);

  static bool exists(const Grid &grid, const Tile &tile, int face)
  {
    return face % 2 ? tile.box.end[face / 2] == grid.cells[face / 2] : tile.box.begin[face / 2] == 0;
  }

  Index size() const { return std::ssize(offsets); }

  /// From a line's first cell to where the wall's flux is stored, and the sign of an inflow there.
  Index to_wall() const { return face % 2 ? -inward : 0; }
  double sign() const { return face % 2 ? -1 : 1; }

  /// Calls f(number of the point, offset of its first cell) for the lines that lie in a slab.
  template <typename F>
  void for_each_line(const Slab &slab, const F &f) const
  {
    const Box lines = intersection(cells, slab.box);
    const Index first = lines.empty() ? 0 : cells.offset(lines.begin);
    for (Index i = first, end = first + lines.size(); i < end; ++i)
      f(i, offsets[i]);
  }

  const Tile *tile;
  int face;
  double area;                ///< The radial factor of the wall.
  Box cells;                  ///< The first of each line.
  Index inward;               ///< From a cell to the next, in the tile's arrays.
  std::vector<Index> offsets; ///< Of `cells` in those arrays; increasing.
  Index field_inward;         ///< The same two in a field of this rank.
  std::vector<Index> field_offsets;
  std::array<std::vector<double>, 3> places; ///< Of the points on the wall.
};
} // namespace relaxrd::internal
