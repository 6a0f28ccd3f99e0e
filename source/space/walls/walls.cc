#include <relaxrd/internal/space/walls/wall_limiter.h>
#include <relaxrd/internal/space/walls/walls.h>

namespace relaxrd::internal
{
namespace
{
/// Calls f(number of the point, offset of its first cell) for the lines of a patch that lie in a slab.
template <typename F>
void for_each_line(const WallPatch &patch, const Walls::Slab &slab, const F &f)
{
  const Box lines = intersection(patch.cells, slab.box);
  const Index first = lines.empty() ? 0 : patch.cells.offset(lines.begin);
  for (Index i = first, end = first + lines.size(); i < end; ++i)
    f(i, patch.offsets[i]);
}

std::size_t most_derivatives(const std::vector<WallLaws> &laws)
{
  std::size_t most = 0;
  for (const WallLaws &face : laws)
    most = std::max(most, face.n_derivatives());
  return most;
}
} // namespace

Walls::Scratch::Scratch(const Walls &walls) : laws(walls.space, most_derivatives(walls.laws))
{
  for (std::size_t face = 0; face < walls.laws.size(); ++face)
    values.emplace_back(walls.space.model.size(), walls.space.tiling.largest_face());
}

Walls::Walls(const Discretization &space) : space(space), patches(space.tiling.tiles().size())
{
  for (int face = 0; face < 2 * space.grid().dim; ++face)
  {
    laws.emplace_back(space, face);
    const auto is_active = [=](const auto &closures) {
      return closures[face].kind != Closure::Kind::passive;
    };
    if (std::any_of(space.closures.begin(), space.closures.end(), is_active))
      for (const Tile &tile : space.tiling.tiles())
        if (WallPatch::exists(space.grid(), tile, face))
          patches[tile.number].emplace_back(space.grid(), space.tiling, tile, face);
  }
}

bool Walls::keeps_uniform_state(const Tile &tile) const
{
  return std::all_of(patches[tile.number].begin(), patches[tile.number].end(),
                     [&](const WallPatch &patch) { return laws[patch.face].is_closed(); });
}

void Walls::evaluate_laws(const Tile &tile, double t, const Arrays &u, Scratch &scratch) const
{
  for (const WallPatch &patch : patches[tile.number])
    laws[patch.face].evaluate(tile, patch, t, u, scratch.laws, scratch.values[patch.face]);
}

void Walls::fill_ghosts(int s, const Tile &tile, const Scratch &scratch, double *w) const
{
  for (const WallPatch &patch : patches[tile.number])
    if (const Closure &closure = space.closures[s][patch.face]; closure.kind != Closure::Kind::passive)
      for (Index i = 0; i < patch.size(); ++i)
        closure.extend(w + patch.offsets[i], patch.inward, scratch.values[patch.face].condition[s][i]);
}

bool Walls::corrects(int s, const Tile &tile, int axis) const
{
  return std::any_of(patches[tile.number].begin(), patches[tile.number].end(), [&](const WallPatch &patch) {
    return patch.face / 2 == axis && !space.closures[s][patch.face].corrections.empty();
  });
}

// Each cell keeps its rate, since its net inflow grows with its volume.
void Walls::correct_fluxes(int s, const Slab &slab, int axis, double *flux) const
{
  for (const WallPatch &patch : patches[slab.tile.number])
    if (const std::vector<double> &corrections = space.closures[s][patch.face].corrections;
        patch.face / 2 == axis && !corrections.empty())
      for_each_line(patch, slab, [&](Index, Index offset) {
        double *const at_wall = flux + offset - slab.offset + patch.to_wall();
        double change = 0, inner = at_wall[std::ssize(corrections) * patch.inward];
        for (Index j = std::ssize(corrections) - 1; j >= 0; --j)
        {
          const double outer = at_wall[j * patch.inward];
          change += corrections[j] * (outer - inner);
          at_wall[j * patch.inward] = outer + change;
          inner = outer;
        }
      });
}

double Walls::dirichlet_inflow(int s, const WallPatch &patch, double coefficient, double wall_value,
                               const double *first, double inflow) const
{
  const double low = 2 * coefficient * (wall_value - *first);
  const double excess = inflow - low, slack = limiter_slack * std::abs(low);
  if (!space.scheme.limiter || !(std::abs(excess) > slack))
    return inflow;

  const Limits &limits = space.bounds.limits(s);
  const double room = std::max(std::min(*first - limits.floor, limits.ceiling - *first), 0.0);
  const int n_cells = std::min<Index>(space.grid().cells[patch.face / 2], most_wall_cells);
  const double most = slack + coefficient * std::min(wall_allowance(first, patch.inward, n_cells), room);
  return low + std::min(std::max(excess, -most), most);
}

void Walls::close(int s, const Slab &slab, int axis, const Scratch &scratch, const double *w,
                  double *flux) const
{
  for (const WallPatch &patch : patches[slab.tile.number])
  {
    const Closure::Kind kind = space.closures[s][patch.face].kind;
    if (patch.face / 2 != axis || kind == Closure::Kind::passive)
      continue;
    const WallValues &values = scratch.values[patch.face];
    const Medium::Part *part = space.media[s].part(slab.tile);
    const double area = radial_factor(space.grid(), axis, patch.face % 2 * space.grid().cells[axis]);

    for_each_line(patch, slab, [&](Index i, Index offset) {
      double &at_wall = flux[offset - slab.offset + patch.to_wall()];
      if (kind != Closure::Kind::value)
      {
        at_wall = patch.sign() * values.inflow[s][i];
        return;
      }
      const double coefficient = part ? area * part->walls[patch.face].values[i] : area;
      const double wall_value = values.condition[s][i];
      const bool is_rough = part && part->walls[patch.face].is_rough[i];
      at_wall = patch.sign() * (is_rough ? 2 * coefficient * (wall_value - w[offset])
                                         : dirichlet_inflow(s, patch, coefficient, wall_value, w + offset,
                                                            patch.sign() * at_wall));
    });
  }
}

void Walls::bound_stiffness(double t, const double *u, Accuracy margins, Scratch &scratch,
                            std::span<WallStiffness> result) const
{
  for (const std::vector<WallPatch> &of_tile : patches)
    for (const WallPatch &patch : of_tile)
      laws[patch.face].bound_stiffness(patch, t, u, margins, scratch.laws, result);
}
} // namespace relaxrd::internal
