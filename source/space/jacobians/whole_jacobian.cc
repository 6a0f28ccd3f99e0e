#include <relaxrd/internal/region/stencil.h>
#include <relaxrd/internal/space/jacobians/whole_jacobian.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
/// On the rim, a flux uses the gradients in the cells at its two sides, and these are fitted to one ring
/// more.
constexpr int rim_rings = 2;

/// The cells from a wall on that its closure may tie together. Its corrections pass on the fluxes of as many
/// faces.
Index tied_cells(const Discretization &space, int face)
{
  Index count = 0;
  for (const std::array<Closure, 6> &closures : space.closures)
    if (const Closure &closure = closures[face]; closure.is_polynomial() || !closure.corrections.empty())
      count = std::max<Index>({count, most_wall_cells, std::ssize(closure.corrections) + space.scheme.depth});
  return count;
}

/// Moves them into a matrix that has no scales, and has room for their entries.
void keep_strict_rows(int n, SparseRows &rows)
{
  SparseMatrix &matrix = rows.matrix;
  for (Index k = 0; k < rows.strict_rows.n_rows(); ++k)
  {
    const Index row = rows.strict_points[k / n] * n + k % n;
    for (Index e = matrix.starts[row]; e < matrix.starts[row + 1]; ++e)
    {
      matrix.values[e] = 0;
      rows.strict_rows.for_each_entry(k, [&](Index column, double value) {
        if (column == matrix.columns[e])
          matrix.values[e] = value / rows.row_scale[row] / rows.column_scale[column];
      });
    }
  }
  rows.strict_points.clear();
  rows.strict_rows.clear();
  std::ranges::fill(rows.row_scale, 1);
  std::ranges::fill(rows.column_scale, 1);
}
} // namespace

FluxCoupling flux_coupling(const Model &model)
{
  FluxCoupling found = FluxCoupling::none;
  for (int s = 0; s < model.size(); ++s)
  {
    const ModelSpecies &species = model.species[s];
    const auto note = [&](const Function &function, FluxCoupling kind) {
      if (species.is_mobile() &&
          std::ranges::any_of(model.species_in(function), [=](int k) { return k != s; }))
        found = std::max(found, kind);
    };
    for (const Function *function : species.flux_functions())
      note(*function, FluxCoupling::general);
    for (const ModelLaw &law : species.edge)
      note(law.datum, FluxCoupling::general);
    for (const ModelLaw &law : species.boundary)
      note(law.datum,
           law.may_be(BoundaryKind::dirichlet) ? FluxCoupling::general : FluxCoupling::by_wall_slopes);
  }
  return found;
}

Index WholeJacobian::reach(const Discretization &space)
{
  Index most = space.scheme.depth;
  for (int face = 0; face < 2 * space.grid().dim; ++face)
    most = std::max(most, tied_cells(space, face) - 1);
  return most;
}

WholeJacobian::WholeJacobian(const Discretization &space, const Operator &op, const Reaction &reaction)
  : state(space.model.size() * space.n_points), space(space), op(op), reaction(reaction),
    n_sets(flux_coupling(space.model) == FluxCoupling::none ? 1 : space.model.size()), base(state),
    answer(state), sources(state)
{
  find_stencils();
  readers = transposed(stencils, space.n_points);
  find_colours();
}

void WholeJacobian::find_stencils()
{
  const Grid &grid = space.grid();
  const CellSet &cells = space.partition.stored();
  const Periodicity periodic = space.model.periodic_axes(grid.dim);
  cells.for_each_cell(cells.box(), [&](const Cell &cell, Index i) {
    stencils.add_row();
    const auto add = [&](Cell other) {
      for (int axis = 0; axis < grid.dim; ++axis)
        if (periodic[axis])
          other[axis] = modulo(other[axis], grid.cells[axis]);
      if (grid.box().contains(other) && cells.contains(other))
        stencils.entry(i, cells.offset(other));
    };
    for (int axis = 0; axis < grid.dim; ++axis)
    {
      const Index j = cell[axis], n = grid.cells[axis], depth = space.scheme.depth;
      const Index low = tied_cells(space, 2 * axis), high = tied_cells(space, 2 * axis + 1);
      const Index first = std::min(j - depth, j >= n - high ? n - high : j);
      const Index last = std::max(j + depth, j < low ? low - 1 : j);
      Cell other = cell;
      for (other[axis] = first; other[axis] <= last; ++other[axis])
        add(other);
    }
    if (!space.region)
      return;
    const auto is_cut = [&](const Cell &other) {
      return space.region->find_cut(space.region->wrapped(other));
    };
    if (is_cut(cell) || std::ranges::any_of(cells_around(*space.region, cell, 1), is_cut))
      std::ranges::for_each(cells_around(*space.region, cell, rim_rings), add);
  });
  for (Index i = 0; i < space.n_points; ++i)
    std::iota(stencils.values.begin() + stencils.starts[i], stencils.values.begin() + stencils.starts[i + 1],
              0);
}

// Each cell takes the first colour that none of its readers sees yet.
void WholeJacobian::find_colours()
{
  std::vector<Index> colour_of(space.n_points), barred_for;
  for (Index i = 0; i < space.n_points; ++i)
  {
    readers.for_each_entry(i, [&](Index reader, double) {
      stencils.for_each_entry(reader, [&](Index other, double) {
        if (other < i)
          barred_for[colour_of[other]] = i;
      });
    });
    colour_of[i] =
        std::ranges::find_if(barred_for, [=](Index cell) { return cell != i; }) - barred_for.begin();
    if (colour_of[i] == std::ssize(colours))
    {
      colours.emplace_back();
      barred_for.push_back(i);
    }
    colours[colour_of[i]].push_back(i);
  }
}

void WholeJacobian::begin_rows(double t, double gamma, Accuracy units, SparseMatrix &matrix) const
{
  const int n = space.model.size();
  const Derivatives &g = reaction.derivatives;
  std::vector<int> sets(n);
  for (int s = 0; s < n; ++s)
    sets[s] = space.model.species[s].is_mobile() ? n_sets : 0;
  matrix.clear();
  Block block(space, g.batch.size());
  block.cover(t, 0, space.n_points, [&] {
    g.evaluate(block, state.data(), units, Reaction::clearance);
    for (Index i = 0; i < block.size(); ++i)
    {
      const Index point = block.first() + i;
      std::size_t e = 0;
      for (int s = 0; s < n; ++s)
      {
        const Index row = point * n + s;
        matrix.add_row();
        for (int set = 0; set < sets[s]; ++set)
          stencils.for_each_entry(
              point, [&](Index other, double) { matrix.append(other * n + (n_sets > 1 ? set : s)); });
        matrix.entry(row, row) = 1;
        for (; e < g.jacobian.entries.size() && g.jacobian.entries[e].row == s; ++e)
          if (const int k = g.jacobian.entries[e].column; std::isfinite(block.outputs[e][i]))
            matrix.entry(row, point * n + k) -= gamma * block.outputs[e][i] * units[k] / units[s];
      }
    }
  });
}

void WholeJacobian::evaluate_fluxes(double t, const Buffer &u, Buffer &result)
{
  if (space.model.has_reaction())
    reaction.evaluate(t, u.data(), 0, 1, sources.data());
  op.evaluate(t, u.data(), {result.data(), 1, {{-1, sources.data()}}});
}

int WholeJacobian::assemble(double t, double gamma, Accuracy units, std::span<const double> sizes,
                            SparseRows &rows)
{
  const int n = space.model.size();
  const Index n_points = space.n_points;
  SparseMatrix &matrix = rows.matrix;
  begin_rows(t, gamma, units, matrix);
  evaluate_fluxes(t, state, base);

  // What the nudge of species k in cell i does to species s.
  const auto enter = [&](Index i, int set, int k, int s) {
    const double factor = gamma * units[k] / units[s] / (nudged[k * n_points + i] - state[k * n_points + i]);
    readers.for_each_entry(i, [&](Index reader, double place) {
      const Index at = s * n_points + reader, length = stencils.starts[reader + 1] - stencils.starts[reader];
      if (const double value = factor * (answer[at] - base[at]); std::isfinite(value))
        matrix.values[matrix.starts[reader * n + s] + set * length + static_cast<Index>(place)] -= value;
    });
  };
  for (int set = 0; set < n_sets; ++set)
    for (const std::vector<Index> &colour : colours)
    {
      nudged = state;
      for (int k = set; k < n; k += n_sets)
        for (const Index i : colour)
        {
          double &value = nudged[k * n_points + i];
          const double change = nudge(value, sizes[k]);
          value += value + change <= space.bounds.interval(k).upper ? change : -change;
        }
      evaluate_fluxes(t, nudged, answer);
      for (int s = 0; s < n; ++s)
        if (space.model.species[s].is_mobile())
          for (const Index i : colour)
            enter(i, set, n_sets > 1 ? set : s, s);
    }
  keep_strict_rows(n, rows);
  return 1 + n_sets * std::ssize(colours);
}
} // namespace relaxrd::internal
