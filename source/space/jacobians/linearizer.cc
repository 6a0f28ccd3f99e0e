#include <relaxrd/internal/space/bounds/totals.h>
#include <relaxrd/internal/space/jacobians/linearizer.h>
#include <relaxrd/internal/space/jacobians/low_order_matrix.h>

namespace relaxrd::internal
{
namespace
{
/// The band is narrowest if the cells are taken layer by layer across one axis. If that is periodic, the
/// layers come from its two ends in turn.
struct Layers
{
  int axis = 0;
  bool is_folded = false;
  double distance = infinity; ///< Between neighbours in that order, at most.
};

Layers choose_layers(const Discretization &space)
{
  const Grid &grid = space.grid();
  const Periodicity periodic = space.model.periodic_axes(grid.dim);
  Layers best;
  for (int axis = 0; axis < grid.dim; ++axis)
    if (const double distance = (periodic[axis] ? 2.0 : 1.0) * grid.size() / grid.cells[axis];
        distance <= best.distance)
      best = {axis, periodic[axis], distance};
  return best;
}
} // namespace

Sparsity Linearizer::sparsity(Likeness likeness) const
{
  const int dim = space.grid().dim, n = space.model.size();
  const double distance = choose_layers(space).distance * n;
  const FluxCoupling coupling = flux_coupling(space.model);
  // On a region's edge, cells that are no neighbours may be linked. The relaxed flux barely damps the
  // sawtooth, which three points damp most.
  if (likeness == Likeness::low_order)
    return {distance * (space.region && dim > 1 ? 2 : 1), 2.0 * dim + n, 0,
            coupling != FluxCoupling::general && space.scheme.is_compact()};

  const double width = 2 * space.scheme.depth + 1, cells = dim * (width - 1) + 1;
  const int sets = coupling == FluxCoupling::none ? 1 : n;
  // As found for crosses in two and three dimensions.
  const double colours = std::pow(width, dim > 1 ? dim - 0.25 : 1);
  return {distance * WholeJacobian::reach(space) + n, cells * sets + n, colours * sets, true};
}

std::vector<Index> Linearizer::band_places() const
{
  const Layers layers = choose_layers(space);
  const CellSet &cells = space.partition.inside();
  const Index n = space.grid().cells[layers.axis];
  std::vector<Index> places(cells.size());
  Index next = 0;
  for (Index k = 0; k < n; ++k)
  {
    const Index j = !layers.is_folded ? k : k % 2 ? n - 1 - k / 2 : k / 2;
    cells.for_each_cell(cells.box().with(layers.axis, j, j + 1),
                        [&](const Cell &cell, Index) { places[space.partition.number(cell)] = next++; });
  }
  return places;
}

int Linearizer::approximate_jacobian(Likeness likeness, double t, double gamma, const double *u,
                                     Accuracy units, std::span<const double> sizes, SparseRows &rows)
{
  stiff_laws = find_wall_slopes(space, op.walls, t, u, units, sizes);
  assemble_low_order_matrix(space, op, fluxes, reaction, stiff_laws, t, gamma, u, units, rows);
  std::erase_if(stiff_laws, [&](const WallSlopes &law) {
    return law.k != law.s || !std::ranges::binary_search(rows.strict_points, law.entry);
  });
  if (likeness == Likeness::low_order)
    return 0;
  if (!whole)
    whole.emplace(space, op, reaction);
  std::copy_n(u, space.model.size() * space.n_points, whole->state.begin());
  clamp(whole->state.data());
  return whole->assemble(t, gamma, units, sizes, rows);
}

void Linearizer::clamp(double *u) const
{
  for (int s = 0; s < space.model.size(); ++s)
  {
    double *const field = u + s * space.n_points;
    std::transform(field, field + space.n_points, field,
                   [bounds = space.bounds.interval(s)](double value) { return bounds.clamp(value); });
  }
  for (const WallSlopes &law : stiff_laws)
    lift_wall_value(space, law, u);
}

void Linearizer::restore_totals(const double *u_old, double *u_new)
{
  Totals(space).restore(u_old, u_new);
}
} // namespace relaxrd::internal
