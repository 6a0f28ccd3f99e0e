#include <relaxrd/internal/space/walls/walls.h>

namespace relaxrd::internal
{
Walls::Walls(const Discretization &space) : space(space), of_tiles(space.tiling.tiles().size())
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
          of_tiles[tile.number].emplace_back(space.grid(), space.tiling, tile, face);
  }
}

bool Walls::keeps_uniform_state(const Tile &tile) const
{
  return std::ranges::all_of(patches(tile),
                             [&](const WallPatch &patch) { return laws[patch.face].is_idle(); });
}

void Walls::evaluate_laws(const Tile &tile, double t, const double *u, std::span<WallState> states) const
{
  for (const WallPatch &patch : patches(tile))
    laws[patch.face].evaluate(patch, t, u, states[patch.face]);
}

bool Walls::corrects(int s, const Tile &tile, int axis) const
{
  return std::ranges::any_of(patches(tile), [&](const WallPatch &patch) {
    return patch.face / 2 == axis && !space.closures[s][patch.face].corrections.empty();
  });
}

// Each cell keeps its rate, since its net inflow grows with its volume.
void Walls::correct_fluxes(int s, const Slab &slab, int axis, double *flux) const
{
  for_each_patch(s, slab.tile, axis, [&](const WallPatch &patch, const Closure &closure) {
    const std::vector<double> &corrections = closure.corrections;
    if (corrections.empty())
      return;
    patch.for_each_line(slab, [&](Index, Index offset) {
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
  });
}

void Walls::seal(int s, const Slab &slab, int axis, std::span<const WallState> states, double *flux) const
{
  for_each_patch(s, slab.tile, axis, [&](const WallPatch &patch, const Closure &closure) {
    if (closure.kind == Closure::Kind::value)
      return;
    const WallState &state = states[patch.face];
    const double h = space.grid().spacing(axis), scale = space.medium(s, axis).scale();
    patch.for_each_line(slab, [&](Index i, Index offset) {
      if (state.is_sealed(s, i))
        flux[offset - slab.offset + patch.to_wall()] =
            patch.sign() * patch.area * (state.data[s][i] * h / scale);
    });
  });
}

void Walls::bound_stiffness(double t, const double *u, Accuracy margins, std::span<WallState> states,
                            std::span<WallStiffness> result) const
{
  for (const std::vector<WallPatch> &of_tile : of_tiles)
    for (const WallPatch &patch : of_tile)
      laws[patch.face].bound_stiffness(patch, t, u, margins, states[patch.face], result);
}
} // namespace relaxrd::internal
