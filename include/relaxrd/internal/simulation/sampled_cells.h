#pragma once

#include <relaxrd/internal/grid/cell_set.h>
#include <relaxrd/internal/grid/grid.h>

namespace relaxrd::internal
{
/// The cells to integrate over: those of a box that are also in a set.
struct SampledCells
{
  const Grid &grid;
  const CellSet &set;
  Box box = grid.box();
};

/// The middle one, in storage order, of a set's cells in a box. There must be some.
Cell median_cell(const CellSet &set, const Box &box);
} // namespace relaxrd::internal
