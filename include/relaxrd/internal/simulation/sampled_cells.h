#pragma once

#include <relaxrd/internal/region/region.h>

namespace relaxrd::internal
{
/// The cells to integrate over: those of a box that are also in a set.
struct SampledCells
{
  const Grid &grid;
  const CellSet &set;
  Box box = grid.box();
};

/// The cells that lie wholly in a region.
CellSet plain_cells(const Region &region);

/// The middle one, in storage order, of a set's cells in a box. There must be some.
Cell median_cell(const CellSet &set, const Box &box);
} // namespace relaxrd::internal
