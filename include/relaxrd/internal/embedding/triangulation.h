#pragma once

#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/grid/grid.h>

#include <deal.II/grid/tria.h>

namespace relaxrd::internal
{
/// The grid that a mesh's active cells make up, if they do. Collective.
template <int dim>
std::optional<Grid> grid_of(const dealii::Triangulation<dim> &mesh, const Communicator &ranks);

/// The cell of a grid that holds a point.
template <int dim>
Cell cell_at(const Grid &grid, const dealii::Point<dim> &point)
{
  Cell cell{};
  for (int axis = 0; axis < dim; ++axis)
    cell[axis] = std::floor((point[axis] - grid.lower[axis]) / grid.spacing(axis));
  return cell;
}
} // namespace relaxrd::internal
