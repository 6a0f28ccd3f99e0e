#include <relaxrd/internal/space/low_order_matrix.h>

namespace relaxrd::internal
{
namespace
{
/// Below this diffusion number a cell is nearly on its own, and its scale need not follow p' to 0.
constexpr double least_number = 1e-3;

double finite_or_zero(double value)
{
  return std::isfinite(value) ? value : 0;
}

class Assembler
{
public:
  Assembler(const Discretization &space, const DiffusionStiffness &diffusion, double gamma, SparseRows &rows)
    : space(space), grid(space.grid()), diffusion(diffusion), h(grid.smallest_spacing()), gamma(gamma),
      rows(rows)
  {}

  /// Sets the scales of a cell's row and column for one species, where dp/du is `slope`.
  void scale(Index row, const Cell &cell, int s, double slope)
  {
    const double most = space.media[s].range().most;
    rows.row_scale[row] = space.volumes[s].relative(cell);
    const double number = gamma * most * finite_or_zero(slope) / h / h;
    rows.column_scale[row] = 1 / std::max(number, least_number);
    rows.is_isolated[row] = number < least_number;
  }

  /// Adds to the row that is being built.
  void add(Index point, int s, double value)
  {
    const unsigned int column = point * space.model.size() + s;
    const auto found = std::find(rows.columns.begin() + rows.starts.back(), rows.columns.end(), column);
    if (found != rows.columns.end())
      rows.values[found - rows.columns.begin()] += value;
    else
    {
      rows.columns.push_back(column);
      rows.values.push_back(value);
    }
  }

  void add_face(Index row, const Cell &cell, Index point, int s, int face)
  {
    const int axis = face / 2, direction = face % 2 ? 1 : -1;
    const BoundaryKind kind = space.model.species[s].boundary[face].kind;
    const double area = radial_factor(grid, axis, cell[axis] + face % 2) * space.volumes[s].relative(cell) /
                        *space.volumes[s].factors(axis, cell[axis]);
    const double weight = area * std::pow(h / grid.spacing(axis), 2);

    Cell next = cell;
    next[axis] += direction;
    if (kind == BoundaryKind::periodic || grid.box().contains(next))
    {
      next[axis] = (next[axis] + grid.cells[axis]) % grid.cells[axis];
      const double conductance = weight * coefficient(cell, s, direction * space.tiling.stride()[axis]);
      add(point, s, conductance);
      add(space.partition.number(next), s, -conductance);
    }
    else if (kind == BoundaryKind::dirichlet)
      add(point, s, 2 * weight * coefficient(cell, s, 0));
    else
      add(point, s, gamma * diffusion.transfer(s, face) * area / grid.spacing(axis) * rows.column_scale[row]);
  }

private:
  /// The harmonic mean of D over a cell and its neighbour, relative to the largest D.
  double coefficient(const Cell &cell, int s, Index to_neighbour) const
  {
    const Medium &medium = space.media[s];
    if (medium.range().least == medium.range().most)
      return medium.range().most > 0 ? 1 : 0;
    const Tile &tile = space.tiling.tile_of(cell);
    const double *here = medium.part(tile)->values[0] + space.tiling.offset(tile, cell);
    const double sum = *here + here[to_neighbour];
    return sum > 0 ? 2 * *here * (here[to_neighbour] / sum) / medium.range().most : 0;
  }

  const Discretization &space;
  const Grid &grid;
  const DiffusionStiffness &diffusion;
  const double h, gamma;
  SparseRows &rows;
};
} // namespace

void assemble_low_order_matrix(const Discretization &space, const DiffusionStiffness &diffusion,
                               const Reaction &reaction, double t, double gamma, const double *u,
                               Accuracy units, SparseRows &rows)
{
  const int n = space.model.size();
  const Derivatives &p = diffusion.slopes, &g = reaction.derivatives;
  rows.starts.assign(1, 0);
  rows.columns.clear();
  rows.values.clear();
  rows.row_scale.resize(n * space.n_points);
  rows.column_scale.resize(n * space.n_points);
  rows.is_isolated.resize(n * space.n_points);

  Assembler assembler(space, diffusion, gamma, rows);
  Block block(space, g.batch.size() + p.batch.size());
  const auto add_rows = [&](Index i) {
    const Index local = block.first() + i, first_row = local * n;
    const Index point = space.partition.first_number(space.ranks().rank()) + local;
    const Cell cell = space.partition.owned().cell(local);
    for (int s = 0; s < n; ++s)
    {
      const int e = p.jacobian.find(s, s);
      assembler.scale(first_row + s, cell, s, e < 0 ? 0 : block.outputs[g.batch.size() + e][i]);
    }

    std::size_t e = 0;
    for (int s = 0; s < n; ++s)
    {
      const double volume = rows.row_scale[first_row + s];
      assembler.add(point, s, volume * rows.column_scale[first_row + s]);
      for (; e < g.batch.size() && g.jacobian.entries[e].row == s; ++e)
      {
        const int k = g.jacobian.entries[e].column;
        const double slope = finite_or_zero(block.outputs[e][i]) * units[k] / units[s];
        assembler.add(point, k, -gamma * slope * volume * rows.column_scale[first_row + k]);
      }
      for (int face = 0; face < 2 * space.grid().dim && space.model.species[s].is_mobile(); ++face)
        assembler.add_face(first_row + s, cell, point, s, face);
      rows.starts.push_back(std::ssize(rows.columns));
    }
  };

  block.cover(t, 0, space.n_points, [&] {
    g.evaluate(block, u, units, Reaction::clearance);
    p.evaluate(block, u, units, Reaction::clearance, g.batch.size());
    for (Index i = 0; i < block.size(); ++i)
      add_rows(i);
  });
}
} // namespace relaxrd::internal
