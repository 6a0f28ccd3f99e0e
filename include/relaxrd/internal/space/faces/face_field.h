#pragma once

#include <relaxrd/internal/region/region.h>

#include <functional>
#include <map>
#include <set>

namespace relaxrd::internal
{
/**
 * A vector field by the means of its normal component: one number for each face of the grid, and for each
 * opening and facet of a region's control volumes. Every rank holds all of it.
 */
class FaceField
{
public:
  /// 0 everywhere. `region` may be null.
  FaceField(const Grid &grid, const Periodicity &periodic, const Region *region);

  /// The faces across an axis, each by the cell above it. Those on a periodic axis are listed once.
  Box faces(int axis) const { return grid.box().with(axis, 0, grid.cells[axis] + !periodic[axis]); }

  /// Along an axis, through the face below a cell.
  double &at(int axis, const Cell &above) { return values[axis][offset(axis, above)]; }
  double at(int axis, const Cell &above) const { return values[axis][offset(axis, above)]; }
  /// The same from that face on, for a row along x.
  const double *row(int axis, const Cell &above) const { return &values[axis][offset(axis, above)]; }
  /// Along an axis, through the opening that leads from a cell to the one `step` further.
  double &at(int axis, const Cell &below, const Cell &step);
  double at(int axis, const Cell &below, const Cell &step) const;
  /// Out of a control volume, through its facet of some number.
  double outwards(const ControlVolume &volume, std::size_t facet) const;
  void set_outwards(const ControlVolume &volume, std::size_t facet, double value);

  ControlVolume volume(const Cell &cell) const;
  /// Visits those of the region, or else all cells.
  void for_each_cell(const std::function<void(const Cell &)> &visit) const;

  /// The areas of an opening and a facet, over the volume of a whole cell. They have their radial factors.
  double area(const ControlVolume &volume, const Opening &opening) const;
  double area(const ControlVolume &volume, const Facet &facet) const;

  /// What leaves a whole cell, and what passes its faces either way, in the units of those areas.
  struct Balance
  {
    double net = 0, gross = 0;
  };
  Balance balance(const Cell &cell) const;
  /// Whether a cell is in the region, and is not cut.
  bool is_plain(const Cell &cell) const
  {
    return !region || (region->cells().contains(cell) && !region->find_cut(cell));
  }

  /// Of the sizes of its values below the cells of the region.
  double largest() const;

  Cell wrapped(Cell cell) const;

  Grid grid;
  Periodicity periodic;
  const Region *region;
  /// The faces across each axis at which it jumps, and what it carries does too.
  std::array<std::set<Cell>, 3> jumps;

private:
  Index offset(int axis, const Cell &above) const { return faces(axis).offset(wrapped(above)); }

  std::array<std::vector<double>, 3> values;
  std::map<std::tuple<int, Cell, Cell>, double> skew_openings;
  std::map<std::pair<Cell, std::size_t>, double> cut_facets;
};
} // namespace relaxrd::internal
