#include <relaxrd/internal/simulation/clearances.h>

namespace relaxrd::internal
{
namespace
{
/// Whether a volume opens to the adjacent cell beyond one of its cell's faces.
bool is_open(const ControlVolume &volume, int face)
{
  Cell step{};
  step[face / 2] = 1;
  return std::ranges::any_of(volume.openings, [&](const Opening &opening) {
    return opening.is_upper == (face % 2 == 1) && opening.step == step;
  });
}

bool is_on_box(const Region &region, const Cell &cell, int face)
{
  const int axis = face / 2;
  return !region.periodic()[axis] && cell[axis] == (face % 2 ? region.grid().cells[axis] - 1 : 0);
}
} // namespace

bool is_joined_to_next(const Region &region, const Cell &cell, int axis)
{
  const ControlVolume *const volume = region.find_cut(cell);
  return volume ? is_open(*volume, 2 * axis + 1)
                : region.cells().contains(cell) && !is_on_box(region, cell, 2 * axis + 1);
}

Clearances::Clearances(const Discretization &space)
{
  if (!space.region)
    return;
  for (const ControlVolume &volume : space.region->cut_volumes())
    for (int face = 0; face < 2 * space.grid().dim; ++face)
    {
      const auto is_its_wall = [&](const Facet &facet) { return facet.wall == face; };
      const bool meets_box =
          is_on_box(*space.region, volume.cell, face) && std::ranges::any_of(volume.facets, is_its_wall);
      if (!meets_box && !is_open(volume, face))
        note_wall(space, volume.cell, face);
    }
}

void Clearances::note_wall(const Discretization &space, Cell cell, int face)
{
  counts[face].resize(space.n_points, most);
  for (std::uint8_t count = 0; count < most; ++count, cell[face / 2] += face % 2 ? -1 : 1)
    if (const Index offset = space.partition.stored().offset(space.region->wrapped(cell)); offset >= 0)
      counts[face][offset] = std::min(counts[face][offset], count);
}
} // namespace relaxrd::internal
