#include <relaxrd/internal/space/geometry/volumes.h>
#include <relaxrd/internal/space/walls/wall_patch.h>

namespace relaxrd::internal
{
WallPatch::WallPatch(const Grid &grid, const Tiling &tiling, const Tile &tile, int face)
  : tile(&tile), face(face)
{
  const int normal = face / 2;
  const Index layer = face % 2 ? grid.cells[normal] - 1 : 0;
  cells = tile.box.with(normal, layer, layer + 1);
  inward = (face % 2 ? -1 : 1) * tiling.stride()[normal];
  field_inward = (face % 2 ? -1 : 1) * tiling.field_stride()[normal];
  area = radial_factor(grid, normal, face % 2 * grid.cells[normal]);
  for_each_cell(cells, [&](const Cell &cell) {
    offsets.push_back(tiling.offset(tile, cell));
    field_offsets.push_back(tiling.field_offset({cell, cell}));
    for (int axis = 0; axis < grid.dim; ++axis)
      places[axis].push_back(axis != normal ? grid.centre(axis, cell[axis])
                             : face % 2     ? grid.upper[axis]
                                            : grid.lower[axis]);
  });
}
} // namespace relaxrd::internal
