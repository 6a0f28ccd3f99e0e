#include <relaxrd/internal/embedding/triangulation.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace relaxrd::internal
{
namespace
{
/// Of a cell's width. Meshes read from text files have few digits.
constexpr double slack = 1e-5;

template <typename Iterator>
bool lies_on(const Grid &grid, const Iterator &cell)
{
  const Cell place = cell_at(grid, cell->center());
  for (const unsigned int v : cell->vertex_indices())
    for (int axis = 0; axis < grid.dim; ++axis)
      if (std::abs(std::abs(cell->vertex(v)[axis] - grid.centre(axis, place[axis])) / grid.spacing(axis) -
                   0.5) > slack)
        return false;
  return true;
}
} // namespace

template <int dim>
std::optional<Grid> grid_of(const dealii::Triangulation<dim> &mesh, const Communicator &ranks)
{
  if (mesh.n_global_active_cells() == 0 || !mesh.all_reference_cells_are_hyper_cube())
    return {};

  // For each axis, the maxima of: -lower end, upper end, -width, width.
  std::array<std::array<double, 4>, dim> extremes;
  extremes.fill({-HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL});
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->is_locally_owned())
    {
      const auto [lower, upper] = cell->bounding_box().get_boundary_points();
      for (int axis = 0; axis < dim; ++axis)
      {
        const std::array here{-lower[axis], upper[axis], lower[axis] - upper[axis],
                              upper[axis] - lower[axis]};
        for (int k = 0; k < 4; ++k)
          extremes[axis][k] = std::max(extremes[axis][k], here[k]);
      }
    }

  Grid grid{.dim = dim};
  for (int axis = 0; axis < dim; ++axis)
  {
    ranks.max(extremes[axis]);
    const double narrowest = -extremes[axis][2], widest = extremes[axis][3];
    if (widest - narrowest > 2 * slack * widest)
      return {};
    grid.lower[axis] = -extremes[axis][0];
    grid.upper[axis] = extremes[axis][1];
    grid.cells[axis] = std::llround(2 * grid.length(axis) / (narrowest + widest));
  }

  bool fits = grid.size() == static_cast<Index>(mesh.n_global_active_cells());
  for (const auto &cell : mesh.active_cell_iterators())
    fits = fits && (!cell->is_locally_owned() || lies_on(grid, cell));
  if (ranks.any(!fits))
    return {};
  return grid;
}

template std::optional<Grid> grid_of(const dealii::Triangulation<1> &, const Communicator &);
template std::optional<Grid> grid_of(const dealii::Triangulation<2> &, const Communicator &);
template std::optional<Grid> grid_of(const dealii::Triangulation<3> &, const Communicator &);
} // namespace relaxrd::internal
