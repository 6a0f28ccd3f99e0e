#include <relaxrd/internal/simulation/clearances.h>
#include <relaxrd/internal/simulation/roughness.h>
#include <relaxrd/internal/space/tiles/block.h>

namespace relaxrd::internal
{
namespace
{
/// Cells on either side that are looked at, of which a fourth difference needs `stencil_reach`. A captured
/// shock fits between them, and every scheme has as many ghost cells.
constexpr int reach = 3, stencil_reach = 2;

/// Values turn if they go back by this share of what they go forth. Next to a shock they go back too, but by
/// less unless the ramp behind it is shorter than about sixteen cells.
constexpr double turning_share = 0.25;

/// A difference is a jump if it lies outside those round it by this many times their own spread. In a smooth
/// function it does so by less than once. Jumps below a share of the whole range move nothing worth a
/// warning.
constexpr double jump_contrast = 3, least_jump = 1e-2;

/// The differences across the faces round a cell, along one axis. That below the cell has number reach - 1.
using Differences = std::array<double, 2 * reach>;

/// Whether p may jump: where no diffusion smooths it, or where the speed depends on the species itself, and
/// steepens it into shocks however thin.
bool may_jump(const ModelSpecies &species, int own)
{
  const auto is_bent = [&](const Function &function) { return function.derivative(own).depends_on(own); };
  return std::ranges::any_of(species.diffusivities, &Function::is_zero) ||
         std::ranges::any_of(species.velocity, [&](const Function &b) { return b.depends_on(own); }) ||
         std::ranges::any_of(species.convective_flux, is_bent) ||
         (species.drifts() && is_bent(species.drift_mobility));
}

bool turns(const Differences &differences)
{
  double rise = 0, fall = 0;
  for (const double difference : differences)
    (difference > 0 ? rise : fall) += std::abs(difference);
  return std::min(rise, fall) >= turning_share * std::max(rise, fall);
}

/// Whether the difference with this number is among them, and none is larger.
bool is_steepest(const Differences &differences, Index number)
{
  return number >= 0 && number < std::ssize(differences) && std::ranges::all_of(differences, [&](double d) {
           return std::abs(d) <= std::abs(differences[number]);
         });
}

/// A shock may leave through an outflow, and that holds no layer.
bool may_hold_layer(const ModelLaw &law)
{
  return law.is_mixed() || (law.kind != BoundaryKind::periodic && law.kind != BoundaryKind::outflow);
}

/// Whether the differences round a cell are those of a boundary layer, which is steepest at its wall. So many
/// cells lie between that cell and a wall below it, and one above.
bool is_layer(const Differences &differences, Index below, Index above)
{
  return is_steepest(differences, reach - below) || is_steepest(differences, reach - 1 + above);
}

/// The cells between entry i of a field, which is cell j of an axis, and the nearest wall towards a face.
/// More than `reach` if that wall holds no layer.
Index cells_to_layer(const Discretization &space, const ModelSpecies &species, const Clearances &clear,
                     int face, Index i, Index j)
{
  const int axis = face / 2;
  if (const int to_edge = face % 2 ? clear.above(axis, i) : clear.below(axis, i); to_edge <= reach)
    return species.edge.empty() || std::ranges::any_of(species.edge, may_hold_layer) ? to_edge : reach + 1;
  return !may_hold_layer(species.boundary[face]) ? reach + 1
         : face % 2                              ? space.grid().cells[axis] - 1 - j
                                                 : j;
}

/// Whether there is a jump of more than `least` below the cell. It may spill into the next face on either
/// side.
bool is_jump(const Differences &d, double least)
{
  const auto [low, high] = std::minmax({d[reach - 3], d[reach + 1], d[reach + 2]});
  return std::max(d[reach - 1] - high, low - d[reach - 1]) > std::max(jump_contrast * (high - low), least);
}

Buffer evaluate(const Discretization &space, const Function &function, double t, const double *u)
{
  return values_at_cells(space, Batch({function}), t, u);
}

/// A field for each tile, with ghost cells. Collective.
std::vector<Arrays> by_tiles(Discretization &space, const Buffer &field)
{
  std::vector<Arrays> parts;
  space.tiling.exchange(space.spare_field(), field.data());
  for (const Tile &tile : space.tiling.tiles())
    space.tiling.gather(tile, space.spare_field(), field.data(), {},
                        parts.emplace_back(space.tiling.make_arrays(1))[0]);
  return parts;
}

/// Those of w round entry i, each times the mean of its two cells' `weights` if there are any.
Differences differences_at(const double *w, const double *weights, Index i, Index step)
{
  Differences differences;
  for (int k = 0; k < 2 * reach; ++k)
  {
    const Index below = i + (k - reach) * step, above = below + step;
    differences[k] = (w[above] - w[below]) * (weights ? (weights[below] + weights[above]) / 2 : 1);
  }
  return differences;
}
} // namespace

double roughness(Discretization &space, int s, double t, const double *u)
{
  const Grid &grid = space.grid();
  const ModelSpecies &species = space.model.species[s];
  const int own = slot::species(s);
  const bool spares_jumps = may_jump(species, own);
  const Buffer w =
      evaluate(space, species.diffuses() ? species.nonlinearity : Expression::variable(own), t, u);

  const Clearances clear(space);
  std::array<double, 2> sums{};
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    // If one D is a weight all are, or the axes' sums would have different units.
    std::vector<Arrays> weights;
    if (std::ranges::any_of(species.diffusivities, [&](const Function &d) { return d.depends_on(own); }))
      weights = by_tiles(space, evaluate(space, species.diffusivity(axis), t, u));

    // Fourth differences stay within the domain, since a mirror image has a corner at most walls.
    const Index margin = species.boundary[2 * axis].kind == BoundaryKind::periodic ? 0 : stencil_reach;
    visit_tiles(space, w.data(), [&](const Tile &tile, const double *values) {
      const double *const weight = weights.empty() ? nullptr : weights[tile.number][0];
      const Box inner = intersection(tile.box, tile.box.with(axis, margin, grid.cells[axis] - margin));
      const Index step = space.tiling.stride()[axis];
      space.partition.stored().for_each_cell(inner, [&](const Cell &cell, Index i) {
        if (clear.around(axis, i) < stencil_reach)
          return;
        Differences d = differences_at(values, weight, space.tiling.offset(tile, cell), step);
        d.front() = clear.below(axis, i) < reach ? 0 : d.front();
        d.back() = clear.above(axis, i) < reach ? 0 : d.back();
        const auto to_layer = [&](int face) {
          return cells_to_layer(space, species, clear, face, i, cell[axis]);
        };
        if (!spares_jumps || turns(d) || is_layer(d, to_layer(2 * axis), to_layer(2 * axis + 1)))
          sums[0] += std::abs(d[reach + 1] - d[reach - 2] - 3 * (d[reach] - d[reach - 1]));
        sums[1] += std::abs(d[reach - 1]);
      });
    });
  }
  space.ranks().sum(sums);
  constexpr double of_sawtooth = 8;
  return sums[1] > 0 ? sums[0] / sums[1] / of_sawtooth : 0;
}

bool potential_jumps(Discretization &space, int s, double t, const double *u)
{
  std::vector<double> state(u, u + space.model.size() * space.n_points);
  for (int k = 0; k < space.model.size(); ++k)
    if (k == s || space.model.species[k].diffuses())
      std::fill_n(state.data() + k * space.n_points, space.n_points,
                  space.range_of(u + k * space.n_points).most);
  const ModelSpecies &species = space.model.species[s];
  const Buffer psi = evaluate(space, species.drift_potential, t, state.data());
  const double least = least_jump * space.range_of(psi.data()).width();

  const Clearances clear(space);
  bool jumps = false;
  visit_tiles(space, psi.data(), [&](const Tile &tile, const double *values) {
    // The first face is a wall, or the seam of a periodic axis, where psi may jump.
    for (int axis = 0; axis < space.grid().dim; ++axis)
      space.partition.stored().for_each_cell(
          intersection(tile.box, tile.box.with(axis, 1, space.grid().cells[axis])),
          [&](const Cell &cell, Index i) {
            if (!jumps && clear.around(axis, i) >= reach)
              jumps = is_jump(differences_at(values, nullptr, space.tiling.offset(tile, cell),
                                             space.tiling.stride()[axis]),
                              least);
          });
  });
  return space.ranks().any(jumps);
}
} // namespace relaxrd::internal
