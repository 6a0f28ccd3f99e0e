#pragma once

#include <relaxrd/internal/region/region.h>
#include <relaxrd/internal/space/subgrid/place_function.h>

namespace relaxrd::internal
{
/// The cells of a grid whose centres misrepresent a function. Along an axis on which that does not vary, one
/// layer stands for all. Every rank finds the same.
class FineCells
{
public:
  /// None. `frame` is the cells that stand for all.
  explicit FineCells(const Box &frame = {}) : frame(frame) {}

  /**
   * Those that hold a jump, those round a feature that is narrower than a few cells, all for a function
   * of fine rasters, and those in which its unstructured data are fine. A lone corner or root of a wide
   * profile is resolved. If it `spares_fronts`, so is any that the centres see at all, as tracked fronts have
   * it. `region` and `shape` may be null.
   */
  FineCells(const PlaceFunction &function, const Region *region, const Shape *shape,
            bool spares_fronts = false);

  void add_all();
  void add(const Cell &cell);
  /// And one beside each jump that lies just on a face.
  void add_jumps(const PlaceFunction &function, const Region *region);
  /// Those of a function that varies along the same axes.
  void add(const FineCells &other);

  bool empty() const { return n_steep == 0; }
  Index size() const { return std::ranges::count(is_fine, true); }
  bool contains(const Cell &cell) const { return !empty() && is_fine[frame.offset(stand_in(cell))]; }
  bool meets(const FineCells &other) const;
  /// The cell of the frame that stands for one of the grid.
  Cell stand_in(Cell cell) const;
  /// How many of the frame's cells are costly to integrate over.
  Index steep_cells() const { return n_steep; }

private:
  class Finder;

  Box frame;
  std::vector<bool> is_fine;
  Index n_steep = 0;
};

inline Box box_round(const Cell &cell, Index distance)
{
  return {{cell[0] - distance, cell[1] - distance, cell[2] - distance},
          {cell[0] + distance + 1, cell[1] + distance + 1, cell[2] + distance + 1}};
}

/// The cells that stand for all, as FineCells has them.
Box frame_of(const PlaceFunction &function);

/// Whether a function has a jump or a corner anywhere, were it just on a face, or a map that is not smooth on
/// the grid. Stencils of high order need it to have none.
bool has_breaks(const PlaceFunction &function, const Region *region);
/// The same for jumps alone, of a formula without maps.
bool has_jumps(const PlaceFunction &function, const Region *region);
} // namespace relaxrd::internal
