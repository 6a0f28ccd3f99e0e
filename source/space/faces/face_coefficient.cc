#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/subgrid/conductances.h>
#include <relaxrd/internal/space/walls/wall_patch.h>

namespace relaxrd::internal
{
namespace
{
/// A jump or a corner below `harmless` of the values is left to the stencil of high order.
constexpr double harmless = 5e-4;

/// Values that a wall's polynomial continues, or that a quadrature gives, are constant to this share.
constexpr double round_off = 1e-12;

bool is_steep(const double *d, Index step)
{
  return !(std::max(d[-step], d[0]) <= steep_ratio * std::min(d[-step], d[0]));
}

/// A coefficient need not exist outside the domain, so it is continued from within.
void extend(const WallPatch &patch, Closure closure, FaceCoefficient::Part &part)
{
  const WallWeights at_wall =
      value_weights(0, std::min(closure.n_cells, most_wall_cells), WallCondition::none);
  for (int k = 0; k < std::ssize(closure.ghosts) && closure.is_polynomial(); ++k)
    closure.ghosts[k] = value_weights(-0.5 - k, closure.n_cells, WallCondition::none);
  closure.slope_ghosts = closure.ghosts;
  for (const Index offset : patch.offsets)
  {
    double *const first = part.values[0] + offset;
    closure.extend(first, patch.inward, 0);
    if (closure.is_polynomial())
      part.walls[patch.face].values.push_back(*first + at_wall.change(first, patch.inward, closure.n_cells));
  }
}

void mark_wall(const WallPatch &patch, const Links *links, FaceCoefficient::Part &part)
{
  FaceCoefficient::Wall &wall = part.walls[patch.face];
  for (Index i = 0; i < std::ssize(wall.values); ++i)
  {
    const Index face = patch.offsets[i] + patch.to_wall();
    const bool is_rough = std::ranges::binary_search(part.rough_faces[patch.face / 2], face);
    wall.values[i] = is_rough ? part.values[0][patch.offsets[i]] : wall.values[i];
    wall.roughness.push_back(is_rough ? 1 : 0);
    wall.rough_values.push_back(wall.values[i] * (links ? links->factor(patch.face / 2, face) : 1));
  }
}

void build(const Discretization &space, int s, const Tile &tile, int axis, const Links *links,
           FaceCoefficient::Part &part)
{
  const std::array<Closure, 6> &closures = space.closures[s];
  std::vector<WallPatch> patches;
  for (const int face : {2 * axis, 2 * axis + 1})
    if (WallPatch::exists(space.grid(), tile, face) && closures[face].kind != Closure::Kind::passive)
      extend(patches.emplace_back(space.grid(), space.tiling, tile, face), closures[face], part);

  const Index step = space.tiling.stride()[axis];
  part.rough_faces[axis] =
      faces_near(space, s, tile, axis, space.scheme.depth - 3, [&](const Cell &above, Index offset) {
        const bool is_outside =
            (above[axis] < 0 && closures[2 * axis].is_polynomial()) ||
            (above[axis] > space.grid().cells[axis] && closures[2 * axis + 1].is_polynomial());
        const double *const d = part.values[0] + offset;
        return has_break(d, step, harmless * std::abs(d[-step] + d[0])) || (!is_outside && is_steep(d, step));
      });
  if (links)
    unite(part.rough_faces[axis], links->three_point[axis]);
  for (const WallPatch &patch : patches)
    mark_wall(patch, links, part);

  part.is_level[axis] = true;
  auto next_rough = part.rough_faces[axis].begin();
  for_each_cell(tile.box.with(axis, tile.box.begin[axis], tile.box.end[axis] + 1), [&](const Cell &above) {
    const Index offset = space.tiling.offset(tile, above);
    if (next_rough != part.rough_faces[axis].end() && *next_rough == offset)
    {
      ++next_rough;
      return;
    }
    const double *const d = part.values[0] + offset;
    for (Index k = -space.scheme.depth; k < space.scheme.depth && part.is_level[axis]; ++k)
      part.is_level[axis] = std::abs(d[k * step] - d[0]) <= round_off * std::abs(d[0]);
  });
}
} // namespace

FaceCoefficient::FaceCoefficient(const Discretization &space, int s, const std::optional<FineFactor> &fine)
  : is_linked(fine || space.face_plans[s].is_fitted())
{
  if (fine)
    of_tiles = find_links(space, s, *fine, {harmonic, false});
  const std::vector<Links> &fitted = space.fitted_faces[s];
  of_tiles.resize(std::max(of_tiles.size(), fitted.size()));
  for (std::size_t k = 0; k < fitted.size(); ++k)
    for (int axis = 0; axis < space.grid().dim; ++axis)
      unite(of_tiles[k].three_point[axis], fitted[k].three_point[axis]);
}

void FaceCoefficient::lay_out(Discretization &space, int s, const Buffer &values)
{
  space.tiling.exchange(space.spare_field(), values.data());
  for (const Tile &tile : space.tiling.tiles())
  {
    parts.push_back({space.tiling.make_arrays(1 + space.grid().dim), {}, {}});
    space.tiling.gather(tile, space.spare_field(), values.data(), {}, parts.back().values[0]);
    for (int axis = 0; axis < space.grid().dim; ++axis)
    {
      Part &part = parts.back();
      build(space, s, tile, axis, links(tile), part);
      const Index first = space.tiling.offset(tile, tile.box.begin);
      find_faces({tile, tile.box, first}, axis, space.tiling.faces(tile.box, axis), part.values[0] + first,
                 part.values[1 + axis] + first);
    }
  }
}

void FaceCoefficient::find_faces(const Slab &slab, int axis, const Sweep &faces, const double *cells,
                                 double *result) const
{
  harmonic_mean(faces, cells, result);
  if (const Links *const own = links(slab.tile))
    own->scale(slab, axis, faces, result);
}

double FaceCoefficient::link_factor(const Tile &tile, Index link) const
{
  return links(tile) ? links(tile)->link_factor(link) : 1;
}

double FaceCoefficient::piece_factor(const Tile &tile, Index piece) const
{
  return links(tile) ? links(tile)->piece_factor(piece) : 1;
}
} // namespace relaxrd::internal
