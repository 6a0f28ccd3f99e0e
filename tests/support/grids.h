#pragma once

#include <relaxrd/internal/grid/grid.h>

namespace relaxrd::testing
{
/// The same interval and number of cells on each axis.
inline internal::Grid cubic_grid(int dim, double lower, double upper, internal::Index cells)
{
  internal::Grid grid{dim};
  for (int axis = 0; axis < dim; ++axis)
  {
    grid.lower[axis] = lower;
    grid.upper[axis] = upper;
    grid.cells[axis] = cells;
  }
  return grid;
}
} // namespace relaxrd::testing
