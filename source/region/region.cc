#include <relaxrd/internal/region/region.h>

namespace relaxrd::internal
{
namespace
{
Facet facet_on_box(const Grid &grid, int face)
{
  const int axis = face / 2;
  Facet facet{face, 1, {}, {}, {}, grid.spacing(axis) / 2};
  for (int other = 0; other < grid.dim; ++other)
    facet.area *= other == axis ? 1 : grid.spacing(other);
  facet.normal[axis] = face % 2 ? 1 : -1;
  facet.middle[axis] = facet.foot[axis] = facet.normal[axis] * facet.distance;
  return facet;
}
} // namespace

CellSet Region::plain_cells() const
{
  std::vector<CellSet::Run> runs;
  auto next = cut.begin();
  inside.for_each_segment(inside.box(), [&](Cell first, Index, Index length) {
    const Box row{first, {first[0] + length, first[1] + 1, first[2] + 1}};
    for (; next != cut.end() && row.contains(next->cell); ++next)
    {
      runs.push_back({first, next->cell[0] - first[0]});
      first[0] = next->cell[0] + 1;
    }
    runs.push_back({first, row.end[0] - first[0]});
  });
  std::erase_if(runs, [](const CellSet::Run &run) { return run.length == 0; });
  return {inside.box(), runs};
}

const ControlVolume *Region::find_cut(const Cell &cell) const
{
  if (!whole.box().contains(cell))
    return nullptr;
  const auto found =
      std::ranges::lower_bound(cut, whole.box().offset(cell), {},
                               [&](const ControlVolume &volume) { return whole.box().offset(volume.cell); });
  return found != cut.end() && found->cell == cell ? &*found : nullptr;
}

ControlVolume Region::control_volume(const Cell &cell) const
{
  const ControlVolume *const found = find_cut(cell);
  return found ? *found : plain_volume(whole, wraps, cell);
}

ControlVolume plain_volume(const Grid &grid, const Periodicity &periodic, const Cell &cell)
{
  ControlVolume volume{cell, 1, {}, {}, {}};
  for (int face = 0; face < 2 * grid.dim; ++face)
  {
    const int axis = face / 2;
    if (!periodic[axis] && cell[axis] == (face % 2 ? grid.cells[axis] - 1 : 0))
    {
      volume.facets.push_back(facet_on_box(grid, face));
      continue;
    }
    Opening &opening = volume.openings.emplace_back(Opening{axis, face % 2 == 1, {}, 1, {}});
    opening.step[axis] = 1;
    opening.middle[axis] = 0.5;
  }
  return volume;
}

Cell Region::wrapped(Cell cell) const
{
  for (int axis = 0; axis < whole.dim; ++axis)
    if (wraps[axis])
      cell[axis] = modulo(cell[axis], whole.cells[axis]);
  return cell;
}
} // namespace relaxrd::internal
