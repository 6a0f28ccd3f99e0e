#include <relaxrd/internal/region/cutting/stages.h>
#include <relaxrd/internal/text/refuse.h>

namespace relaxrd::internal
{
namespace
{
using namespace cutting;

CellSet find_centres(const Cover &cover)
{
  const Box box = cover.setting.grid.box();
  std::vector<CellSet::Run> runs;
  auto next_cut = cover.cells.begin();
  for_each_cell(box, [&](const Cell &cell) {
    const Cover::State state = cover.state(cell);
    if (state == Cover::State::outside ||
        (state == Cover::State::cut && std::ranges::none_of(next_cut++->fragments, &Fragment::holds_centre)))
      return;
    if (!runs.empty() && moved(runs.back().first, runs.back().length, {1, 0, 0}) == cell)
      ++runs.back().length;
    else
      runs.push_back({cell, 1});
  });
  return {box, runs};
}

/// Whether a volume is just its cell, among whole cells.
bool is_plain(const ControlVolume &volume, int dim)
{
  const auto is_whole = [](const Opening &opening) {
    const Place step = normal_of(2 * opening.axis + 1);
    return opening.share == 1 && as_place(opening.step) == step && opening.middle == 0.5 * step;
  };
  return volume.share == 1 && std::ranges::all_of(volume.openings, is_whole) &&
         std::ranges::all_of(volume.facets,
                             [](const Facet &facet) { return facet.wall < first_edge_wall; }) &&
         std::ssize(volume.openings) + std::ssize(volume.facets) == 2L * dim;
}

std::vector<bool> find_walls(const Cover &cover, const std::vector<ControlVolume> &volumes)
{
  std::vector<bool> is_touched(first_edge_wall);
  const Box box = cover.setting.grid.box();
  for (int face = 0; face < 2 * cover.setting.dim; ++face)
    if (const int axis = face / 2; !cover.setting.periodic[axis])
    {
      const Index layer = face % 2 ? box.end[axis] - 1 : 0;
      for_each_cell(box.with(axis, layer, layer + 1), [&](const Cell &cell) {
        if (cover.state(cell) == Cover::State::full)
          is_touched[face] = true;
      });
    }
  for (const ControlVolume &volume : volumes)
    for (const Facet &facet : volume.facets)
    {
      is_touched.resize(std::max<Index>(std::ssize(is_touched), facet.wall + 1));
      is_touched[facet.wall] = true;
    }
  return is_touched;
}
} // namespace

Region::Region(const Grid &grid, const Periodicity &periodic, const Shape &shape, const std::string &origin,
               std::string_view remedy)
  : whole(grid), wraps(periodic)
{
  const Setting setting(grid, periodic, shape);
  Cover cover(setting);
  inside = find_centres(cover);
  if (inside.empty())
    refuse("{}: the region is empty: no cell's centre lies in it. Check that it lies within the domain's "
           "box; if it is small or thin, {}.",
           origin, remedy);
  const std::vector<Link> links = link_fragments(cover);
  wall_up_faces(cover, links);
  const Owners owners = find_owners(cover, links);
  cut = make_volumes(cover, links, owners);
  touched_walls = find_walls(cover, cut);
  std::erase_if(cut, [&](const ControlVolume &volume) { return is_plain(volume, grid.dim); });
  for (const std::string &doubt : find_doubts(cover, owners))
    doubts.push_back(fmt::format("{}: {} To resolve it, {}.", origin, doubt, remedy));
}
} // namespace relaxrd::internal
