#include <relaxrd/internal/simulation/interpolation.h>
#include <relaxrd/internal/space/walls/polynomials.h>

#include <cmath>

namespace relaxrd::internal
{
double own_part(const Stencil &stencil, const Partition &partition, std::span<const double> field)
{
  double sum = 0;
  for (std::size_t k = 0; k < stencil.cells.size(); ++k)
    if (const Index offset = partition.stored().offset(stencil.cells[k]); offset >= 0)
      sum += stencil.weights[k] * field[offset];
  return sum;
}

Box cells_round(const Grid &grid, const Place &point, Index most_cells)
{
  Box box;
  for (int axis = 0; axis < 3; ++axis)
  {
    const Interpolation along(grid, axis, point[axis], most_cells);
    box = box.with(axis, along.first, along.first + std::ssize(along.weights));
  }
  return box;
}

Stencil stencil_at(const Grid &grid, const Region *region, const Place &point, Index most_cells)
{
  const auto along = [&](int axis) { return Interpolation(grid, axis, point[axis], most_cells); };
  const std::array axes{along(0), along(1), along(2)};
  const Box box = cells_round(grid, point, most_cells);
  if (region && !is_plain(*region, box))
    return fitted_stencil(*region, point);

  Stencil stencil;
  for_each_cell(box, [&](const Cell &cell) {
    double weight = 1;
    for (int axis = 0; axis < 3; ++axis)
      weight *= axes[axis].weights[cell[axis] - box.begin[axis]];
    stencil.cells.push_back(cell);
    stencil.weights.push_back(weight);
  });
  return stencil;
}

Interpolation::Interpolation(const Grid &grid, int axis, double x, Index most_cells)
{
  const double place = (x - grid.lower[axis]) / grid.spacing(axis) - 0.5;
  const Index n = std::min(most_cells, grid.cells[axis]);
  first = std::clamp<Index>(std::floor(place + 1 - n / 2.0), 0, grid.cells[axis] - n);
  weights = interpolation_weights(place - first, n);
}
} // namespace relaxrd::internal
