#include <relaxrd/internal/embedding/triangulation.h>
#include <relaxrd/internal/grid/names.h>
#include <relaxrd/internal/text/refuse.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace relaxrd::internal
{
namespace
{
/// Of a cell's width. Meshes read from text files have few digits.
constexpr double slack = 1e-5;

constexpr std::string_view refusal = "relaxrd needs a uniform Cartesian mesh, but";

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
Grid grid_of(const dealii::Triangulation<dim> &mesh, const Communicator &ranks)
{
  if (mesh.n_global_active_cells() == 0 || !mesh.all_reference_cells_are_hyper_cube())
    refuse("{} this one {}.", refusal, mesh.n_global_active_cells() == 0 ? "is empty" : "has simplices");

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
      refuse("{} this one's cells are from {:.6g} to {:.6g} wide in {}. Refine it globally, and do not grade "
             "or curve it.",
             refusal, narrowest, widest, axis_names[axis]);
    grid.lower[axis] = -extremes[axis][0];
    grid.upper[axis] = extremes[axis][1];
    grid.cells[axis] = std::llround(2 * grid.length(axis) / (narrowest + widest));
  }

  ranks.together([&] {
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned() && !lies_on(grid, cell))
        refuse("{} this one's cells are not boxes along the axes, as near {}.", refusal,
               grid.describe(cell_at(grid, cell->center())));
  });
  if (grid.size() != static_cast<Index>(mesh.n_global_active_cells()))
    refuse("{} this one does not fill a box: it has {} of {} cells.", refusal, mesh.n_global_active_cells(),
           grid.size());
  return grid;
}

template <int dim>
void make_triangulation(const Grid &grid, dealii::Triangulation<dim> &mesh)
{
  dealii::Point<dim> lower, upper;
  for (int axis = 0; axis < dim; ++axis)
  {
    lower[axis] = grid.lower[axis];
    upper[axis] = grid.upper[axis];
  }
  const std::vector<unsigned int> cells(grid.cells.begin(), grid.cells.begin() + dim);
  dealii::GridGenerator::subdivided_hyper_rectangle(mesh, cells, lower, upper, true);
}

template Grid grid_of(const dealii::Triangulation<1> &, const Communicator &);
template Grid grid_of(const dealii::Triangulation<2> &, const Communicator &);
template Grid grid_of(const dealii::Triangulation<3> &, const Communicator &);
template void make_triangulation(const Grid &, dealii::Triangulation<1> &);
template void make_triangulation(const Grid &, dealii::Triangulation<2> &);
template void make_triangulation(const Grid &, dealii::Triangulation<3> &);
} // namespace relaxrd::internal
