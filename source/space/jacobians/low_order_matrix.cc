#include <relaxrd/internal/space/jacobians/low_order_matrix.h>

namespace relaxrd::internal
{
namespace
{
/// Below this diffusion or Courant number a cell is nearly on its own, and its scale need not follow p' to 0.
constexpr double least_number = 1e-3;

/// A wall's law is stiff if it is this many times the rest of its cell's diagonal.
constexpr double stiff_law = 4;

double finite_or_zero(double value)
{
  return std::isfinite(value) ? value : 0;
}

class Assembler
{
public:
  Assembler(const Discretization &space, const FluxStiffness &fluxes, const std::vector<WallSlopes> &laws,
            double gamma, Accuracy units, SparseRows &rows)
    : space(space), grid(space.grid()), fluxes(fluxes), laws(laws), law_weights(laws.size()), units(units),
      first_point(space.partition.first_number(space.ranks().rank())), n(space.model.size()),
      h(grid.smallest_spacing()), gamma(gamma), rows(rows), numbers(n * space.n_points)
  {
    rows.matrix.clear();
    rows.row_scale.resize(numbers.size());
    rows.column_scale.resize(numbers.size());
    rows.is_isolated.resize(numbers.size());
  }

  /// Makes the rows of a block's cells, without the fluxes. Its outputs are the entries of g' and then of p'.
  void begin_rows(const Block &block, const Jacobian &g)
  {
    std::vector<char> is_mobile(n);
    std::ranges::transform(space.model.species, is_mobile.begin(), &ModelSpecies::is_mobile);
    for (Index i = 0; i < block.size(); ++i)
    {
      const Index local = block.first() + i, first_row = local * n;
      const Cell cell = space.partition.stored().cell(local);
      const Index point = first_point + local;
      for (int s = 0; s < n; ++s)
      {
        const int e = fluxes.slopes.jacobian.find(s, s);
        const Capacity &capacity = space.capacities[s];
        rows.row_scale[first_row + s] =
            space.volumes[s].relative(cell) * (capacity[local] / capacity.range().least);
        rows.column_scale[first_row + s] =
            column_scale(s, e < 0 ? 0 : block.outputs[g.entries.size() + e][i]);
      }

      std::size_t e = 0;
      for (int s = 0; s < n; ++s)
      {
        const Index row = first_row + s;
        rows.matrix.add_row();
        entry(row, point, s) += rows.row_scale[row] * rows.column_scale[row];
        for (; e < g.entries.size() && g.entries[e].row == s; ++e)
        {
          const int k = g.entries[e].column;
          const double slope = finite_or_zero(block.outputs[e][i]) * units[k] / units[s];
          entry(row, point, k) -= gamma * slope * rows.row_scale[row] * rows.column_scale[first_row + k];
        }
        if (is_mobile[s])
          add_neighbours(row, cell, s);
        for (const WallSlopes &law : laws_of(local, s))
          for (int j = 0; j < std::min(law.n_cells, 2); ++j)
            entry(row, point + j * law.inward, law.k);
      }
    }
  }

  /// Adds to the rows of one tile, whose entries must all exist.
  void add_faces(const TileState &state, int s, int axis, const FaceRates &rates)
  {
    space.partition.stored().for_each_cell(state.tile().box, [&](const Cell &cell, Index local) {
      for (const int face : {2 * axis, 2 * axis + 1})
        add_face(state, cell, local, s, face, rates);
    });
  }

  /// The same for a tile's part of the rim. A link that is skew counts as if it were not.
  void add_rim(const RimPatch &patch, int s, const RimRates &rates)
  {
    const double across = 1 / space.capacities[s].range().least;
    for (int axis = 0; axis < grid.dim; ++axis)
      for (Index k = patch.first_links[axis]; k < patch.first_links[axis + 1]; ++k)
      {
        const RimPatch::Link &link = patch.links[k];
        for (const int side : {0, 1})
          if (const int node = side ? link.below : link.above, other = side ? link.above : link.below;
              node < patch.n_own())
            couple(patch.sources[node], patch.numbers[other], s,
                   passage(s, axis, side, link.area * across, 1,
                           {rates.paces[node] * rates.conductance[k], rates.spreading[k], rates.forward[k],
                            rates.backward[k]}),
                   rates.slopes[node], rates.slopes[other]);
      }
    for (int node = 0; node < patch.n_own(); ++node)
    {
      const Index row = patch.sources[node] * n + s;
      const double pace = rates.paces[node];
      entry(row, patch.numbers[node], s) +=
          across * (pace * finite_or_zero(rates.wall_conductance[node]) * h * h / unit_diffusivity(s) +
                    gamma * finite_or_zero(rates.wall_outflow[node] + pace * rates.wall_transfer[node]) *
                        rows.column_scale[row]);
    }
  }

  void finish()
  {
    find_strict_rows();
    for (const WallSlopes &law : laws)
      lump(law);
    std::transform(numbers.begin(), numbers.end(), rows.is_isolated.begin(),
                   [](double number) { return number < least_number; });
  }

private:
  /// The FaceRates of one face.
  struct Rates
  {
    double conductance, spreading, forward, backward;
  };

  /// What a face takes from a cell: for a unit of either side's unknown, and of the u of each.
  struct Passage
  {
    double conductance, leaving, coming;
  };

  /// The D / c by which the changes in p are scaled.
  double unit_diffusivity(int s) const
  {
    const double most = space.greatest_diffusivity(s);
    return (most > 0 ? most : h * h / gamma) / space.capacities[s].range().least;
  }

  double column_scale(int s, double slope) const
  {
    return 1 / std::max(gamma * unit_diffusivity(s) * finite_or_zero(slope) / h / h, least_number);
  }

  /// The number of the point beyond a face of a cell, unless that is a wall.
  std::optional<Index> neighbour(Cell cell, int s, int face) const
  {
    const int axis = face / 2;
    cell[axis] += face % 2 ? 1 : -1;
    if (!grid.box().contains(cell) && space.model.species[s].boundary[face].kind != BoundaryKind::periodic)
      return {};
    cell[axis] = (cell[axis] + grid.cells[axis]) % grid.cells[axis];
    return space.partition.number(cell);
  }

  void add_neighbours(Index row, const Cell &cell, int s)
  {
    if (const ControlVolume *cut = space.region ? space.region->find_cut(cell) : nullptr)
      for (const Opening &opening : cut->openings)
        entry(row, space.partition.number(space.region->wrapped(beyond(cell, opening))), s);
    else
      for (int face = 0; face < 2 * grid.dim; ++face)
        if (const std::optional<Index> next = neighbour(cell, s, face))
          entry(row, *next, s);
  }

  double &entry(Index row, Index point, int s) { return rows.matrix.entry(row, point * n + s); }

  std::span<const WallSlopes> laws_of(Index local, int s) const
  {
    const auto key = [](const WallSlopes &law) { return std::pair(law.entry, law.s); };
    return {std::ranges::lower_bound(laws, std::pair(local, s), {}, key),
            std::ranges::upper_bound(laws, std::pair(local, s), {}, key)};
  }

  /// What a slope of a law makes of the entry for cell j of its line.
  double law_entry(const WallSlopes &law, int j, double slope) const
  {
    return -law_weights[&law - laws.data()] * slope * units[law.k] / units[law.s] *
           rows.column_scale[(law.entry + j * law.inward) * n + law.k];
  }

  /// Onto the first two cells, so that a straight line has the same effect.
  void lump(const WallSlopes &law)
  {
    std::array<double, 2> lumped{};
    for (int j = 0; j < law.n_cells; ++j)
      lumped = {lumped[0] + (1 - j) * law.slopes[j], lumped[1] + j * law.slopes[j]};
    for (int j = 0; j < std::min(law.n_cells, 2); ++j)
      entry(law.entry * n + law.s, first_point + law.entry + j * law.inward, law.k) +=
          law_entry(law, j, lumped[j]);
  }

  /// The matrix must still lack the laws.
  void find_strict_rows()
  {
    std::vector<Index> &points = rows.strict_points;
    points.clear();
    for (const WallSlopes &law : laws)
      if (law.k == law.s && (points.empty() || points.back() != law.entry) &&
          law_entry(law, 0, law.slopes[0]) >
              stiff_law * entry(law.entry * n + law.s, first_point + law.entry, law.s))
        points.push_back(law.entry);

    SparseMatrix &strict = rows.strict_rows;
    strict.clear();
    for (const Index local : points)
      for (int s = 0; s < n; ++s)
      {
        strict.add_row();
        rows.matrix.for_each_entry(local * n + s, [&](Index column, double value) {
          if (const Index own = column - first_point * n; own >= 0 && own < rows.matrix.n_rows())
            strict.append(own, value);
        });
        for (const WallSlopes &law : laws_of(local, s))
          for (int j = 0; j < law.n_cells; ++j)
            strict.entry(strict.n_rows() - 1, (local + j * law.inward) * n + law.k) +=
                law_entry(law, j, law.slopes[j]);
      }
  }

  /// `across` is the face's size over the least capacity, but for the `radial` factor that the speeds have.
  Passage passage(int s, int axis, int side, double across, double radial, const Rates &rates) const
  {
    const double spacing = grid.spacing(axis), weight = gamma * across / spacing;
    const double spreading = std::max(finite_or_zero(rates.spreading), 0.0) * radial / spacing;
    return {finite_or_zero(rates.conductance) * radial * across * std::pow(h / spacing, 2) /
                unit_diffusivity(s),
            weight * (spreading + finite_or_zero(side ? rates.forward : rates.backward)),
            weight * (spreading + finite_or_zero(side ? rates.backward : rates.forward))};
  }

  /// Counts a passage of a cell, and enters it unless it leads to a wall. The slopes are those of p.
  void couple(Index local, std::optional<Index> next, int s, const Passage &face, double slope,
              double next_slope)
  {
    const Index row = local * n + s, point = first_point + local;
    const double holds = rows.row_scale[row];
    numbers[row] =
        std::max({numbers[row], face.coming / holds,
                  face.conductance / holds * gamma * unit_diffusivity(s) * finite_or_zero(slope) / h / h});
    if (!next)
      return;
    entry(row, point, s) += face.conductance + face.leaving * rows.column_scale[row];
    entry(row, *next, s) -= face.conductance + face.coming * column_scale(s, next_slope);
  }

  void add_face(const TileState &state, const Cell &cell, Index local, int s, int face,
                const FaceRates &rates)
  {
    const int axis = face / 2, side = face % 2;
    const Index step = space.tiling.stride()[axis], here = space.tiling.offset(state.tile(), cell),
                at = here + side * step;
    if (space.region && rates.spreading[at] == FaceRates::shut)
      return;
    const double radial = radial_factor(grid, axis, cell[axis] + side);
    const double across = space.volumes[s].relative(cell) / *space.volumes[s].factors(axis, cell[axis]) /
                          space.capacities[s].range().least;
    const Passage found =
        passage(s, axis, side, across, radial,
                {rates.conductance[at], rates.spreading[at], rates.forward[at], rates.backward[at]});
    const std::optional<Index> next = neighbour(cell, s, face);
    couple(local, next, s, found, rates.slopes[here], rates.slopes[side ? here + step : here - step]);
    if (next)
      return;

    const auto [conductance, leaving, coming] = found;
    const Index row = local * n + s, point = first_point + local;
    const double weight = gamma * across / grid.spacing(axis);
    const WallState &wall = state.at_walls[face];
    const Index i = state.tile().box.with(axis, cell[axis], cell[axis] + 1).offset(cell);
    if (wall.kind(s, i) == BoundaryKind::dirichlet)
      entry(row, point, s) += 2 * conductance + leaving * rows.column_scale[row];
    else if (!wall.is_sealed(s, i))
      entry(row, point, s) += (leaving - coming) * rows.column_scale[row];
    for (const WallSlopes &law : laws_of(local, s))
      if (law.face == face)
        law_weights[&law - laws.data()] =
            weight * radial *
            (wall.is_sealed(s, i) ? 1 : finite_or_zero(rates.conductance[at] * rates.slopes[here]));
  }

  const Discretization &space;
  const Grid &grid;
  const FluxStiffness &fluxes;
  const std::vector<WallSlopes> &laws;
  std::vector<double> law_weights; ///< What a unit of each datum brings to its row.
  const Accuracy units;
  const Index first_point;
  const int n;
  const double h, gamma;
  SparseRows &rows;
  std::vector<double> numbers; ///< Of each row: how strongly its neighbours act on it.
};
} // namespace

void assemble_low_order_matrix(const Discretization &space, const Operator &op, const FluxStiffness &fluxes,
                               const Reaction &reaction, const std::vector<WallSlopes> &laws, double t,
                               double gamma, const double *u, Accuracy units, SparseRows &rows)
{
  const Derivatives &p = fluxes.slopes, &g = reaction.derivatives;
  Assembler assembler(space, fluxes, laws, gamma, units, rows);
  Block block(space, g.batch.size() + p.batch.size());
  block.cover(t, 0, space.n_points, [&] {
    g.evaluate(block, u, units, Reaction::clearance);
    p.evaluate(block, u, units, Reaction::clearance, g.batch.size());
    assembler.begin_rows(block, g.jacobian);
  });

  std::vector<double> margins(units.size());
  std::ranges::transform(units, margins.begin(), [](double unit) { return Reaction::clearance * unit; });
  op.linearize(
      t, u, margins,
      [&](const TileState &state, int s, int axis, const FaceRates &rates) {
        assembler.add_faces(state, s, axis, rates);
      },
      [&](const RimPatch &patch, int s, const RimRates &rates) { assembler.add_rim(patch, s, rates); });
  assembler.finish();
}
} // namespace relaxrd::internal
