#include <relaxrd/internal/space/modes/symmetries.h>

namespace relaxrd::internal
{
Symmetries::Symmetries(const Grid &grid, const std::function<bool(int, int)> &are_alike) : box(grid.box())
{
  std::array target{0, 1, 2};
  do
  {
    bool is_allowed = true;
    for (int axis = 0; axis < grid.dim; ++axis)
      is_allowed =
          is_allowed && grid.cells[axis] == grid.cells[target[axis]] && are_alike(axis, target[axis]);
    const bool exchanges_axes = !std::ranges::is_sorted(target);
    for (int mirrors = exchanges_axes ? 0 : 1; mirrors < 1 << grid.dim && is_allowed; ++mirrors)
    {
      Map &map = maps.emplace_back(Map{0, {}, exchanges_axes});
      for (int axis = 0; axis < grid.dim; ++axis)
      {
        const bool is_mirrored = (mirrors >> axis & 1) != 0;
        map.stride[axis] = box.stride(target[axis]) * (is_mirrored ? -1 : 1);
        map.origin -= is_mirrored ? map.stride[axis] * (grid.cells[axis] - 1) : 0;
      }
    }
  } while (std::next_permutation(target.begin(), target.begin() + grid.dim));
  kept.reserve(maps.size());
}

bool Symmetries::is_invariant(const Map &map, std::span<const double> state) const
{
  for (Index field = 0; field < std::ssize(state); field += box.size())
    for (Index k = 0, i = field; k < box.end[2]; ++k)
      for (Index j = 0; j < box.end[1]; ++j)
        for (Index x = 0; x < box.end[0]; ++x, ++i)
          if (state[i] != state[field + map({x, j, k})])
            return false;
  return true;
}

// The maps that are kept form a group, so all images of a cell have the same first one.
void Symmetries::impose(std::span<const double> state, std::span<double> result)
{
  kept.clear();
  std::ranges::copy_if(maps, std::back_inserter(kept),
                       [&](const Map &map) { return is_invariant(map, state); });
  // Mirrors alone survive a WaveTransform as they are.
  if (std::ranges::none_of(kept, &Map::exchanges_axes))
    return;
  Index own = 0;
  for_each_cell(box, [&](const Cell &cell) {
    Index first = own;
    for (const Map &map : kept)
      first = std::min(first, map(cell));
    for (Index field = 0; field < std::ssize(result); field += box.size())
      result[field + own] = result[field + first];
    ++own;
  });
}
} // namespace relaxrd::internal
