#include <relaxrd/internal/simulation/sampled_cells.h>

namespace relaxrd::internal
{
CellSet plain_cells(const Region &region)
{
  const CellSet &inside = region.cells();
  std::vector<CellSet::Run> runs;
  const std::vector<ControlVolume> &cut = region.cut_volumes();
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

Cell median_cell(const CellSet &set, const Box &box)
{
  Cell median{};
  Index rest = set.count(box) / 2;
  set.for_each_segment(box, [&](const Cell &first, Index, Index length) {
    if (rest >= 0 && rest < length)
      median = {first[0] + rest, first[1], first[2]};
    rest -= length;
  });
  return median;
}
} // namespace relaxrd::internal
