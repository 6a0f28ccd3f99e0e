#include <relaxrd/internal/space/operator.h>
#include <relaxrd/internal/space/tiles/active_windows.h>

namespace relaxrd::internal
{
namespace
{
/// A front seldom passes more than a cell in a step.
constexpr Index least_margin = 2;

/// The margin is this many times the last step's advance, but keeps this share of itself: a step that is made
/// twice costs far more than a wide margin does.
constexpr Index margin_per_advance = 2;
constexpr double margin_memory = 0.75;

/// Above this share of the cells, short rows cost more than the others save.
constexpr double most_share = 0.9;

/// Windows are whole multiples of this wide, which every vector length divides.
constexpr Index row_unit = 8;

Box box_round_both(const Box &a, const Box &b)
{
  if (a.empty() || b.empty())
    return a.empty() ? b : a;
  Box both;
  for (int axis = 0; axis < 3; ++axis)
    both = both.with(axis, std::min(a.begin[axis], b.begin[axis]), std::max(a.end[axis], b.end[axis]));
  return both;
}

bool holds(const Box &outer, const Box &inner)
{
  return inner.empty() || intersection(outer, inner) == inner;
}

bool hold(const std::vector<Box> &outer, const std::vector<Box> &inner)
{
  return std::equal(outer.begin(), outer.end(), inner.begin(), holds);
}

Box one_cell(const Cell &cell)
{
  return {cell, {cell[0] + 1, cell[1] + 1, cell[2] + 1}};
}

/// The box round the cells that pass a test; tests_of(first cell) gives that for a row, by the place in it.
/// Cells within the box so far are passed over, so a box that is all in motion costs two tests.
template <typename TestsOf>
Box bounding_box(const Box &box, const TestsOf &tests_of)
{
  Box found;
  const auto search = [&](const Cell &first) {
    if (holds(found, one_cell(first).with(0, first[0], box.end[0])))
      return;
    const auto passes = tests_of(first);
    const bool is_known = found.contains({found.begin[0], first[1], first[2]});
    const Index n = box.extent(0), stop = is_known ? found.begin[0] - first[0] : n;
    Index low = 0, high = n;
    while (low < stop && !passes(low))
      ++low;
    while (high > std::max(low, found.empty() ? 0 : found.end[0] - first[0]) && !passes(high - 1))
      --high;
    if (low < high)
      found = box_round_both(found, one_cell(first).with(0, first[0] + low, first[0] + high));
  };
  if (!box.empty())
  {
    search(box.begin);
    search({box.begin[0], box.end[1] - 1, box.end[2] - 1});
  }
  if (found != box)
    for_each_row(box, search);
  return found;
}
} // namespace

ActiveWindows::ActiveWindows(Discretization &space, const Operator &op)
  : space(space), op(op), tiles(space.tiling.tiles()), open(tiles.size()), moving(open), changed(open),
    wanted(open), scratch(open), windows(tiles), margin(least_margin)
{
  std::ranges::transform(tiles, open.begin(), [&](const Tile &tile) { return open_cells(tile); });
  release();
}

Box ActiveWindows::open_cells(const Tile &tile) const
{
  if (space.rim.patch(tile))
    return tile.box;
  const Grid &grid = space.grid();
  const Box &owned = space.partition.owned();
  const Periodicity periodic = space.model.periodic_axes(grid.dim);
  Box cells;
  for (int face = 0; face < 2 * grid.dim; ++face)
  {
    const int axis = face / 2;
    const Index layer = face % 2 ? owned.end[axis] - 1 : owned.begin[axis];
    const bool is_inner = layer != (face % 2 ? grid.cells[axis] - 1 : 0) ||
                          (periodic[axis] && owned.extent(axis) < grid.cells[axis]);
    if (is_inner || std::ranges::any_of(space.model.species, [&](const ModelSpecies &one) {
          return one.boundary[face].uses_time();
        }))
      cells = box_round_both(cells, intersection(tile.box, owned.with(axis, layer, layer + 1)));
  }
  return cells;
}

Box ActiveWindows::moving_cells(const Box &window, const double *u, const double *rate) const
{
  const CellSet &stored = space.partition.stored();
  const Index n = space.n_points, size = n * space.model.size();
  return bounding_box(window, [&](const Cell &first) {
    // The entries of the row and of the cells below it on each axis. A missing one is the cell itself.
    const Index row = stored.offset(first);
    Cell below{};
    for (int axis = 0; axis < 3; ++axis)
    {
      Cell cell = first;
      --cell[axis];
      below[axis] = stored.contains(cell) ? stored.offset(cell) : row;
    }
    return [=](Index i) {
      for (Index k = i; k < size; k += n)
        if (const double value = u[row + k]; rate[row + k] != 0 || u[below[1] + k] != value ||
                                             u[below[2] + k] != value ||
                                             u[(i > 0 ? row - 1 : below[0]) + k] != value)
          return true;
      return false;
    };
  });
}

Box ActiveWindows::changed_cells(const Box &window, const double *u, const double *u_new) const
{
  const Index n = space.n_points, size = n * space.model.size();
  return bounding_box(window, [&](const Cell &first) {
    return [=, row = space.partition.stored().offset(first)](Index i) {
      for (Index k = row + i; k < size; k += n)
        if (u_new[k] != u[k])
          return true;
      return false;
    };
  });
}

const ActiveWindows::Boxes &ActiveWindows::grown(const Boxes &boxes, Index distance)
{
  const Grid &grid = space.grid();
  const Periodicity periodic = space.model.periodic_axes(grid.dim);
  Box periods;
  for (int axis = 0; axis < 3; ++axis)
    periods = periods.with(axis, periodic[axis] ? -1 : 0, periodic[axis] ? 2 : 1);

  std::ranges::fill(scratch, Box());
  for (const Box &box : boxes)
    if (!box.empty())
      for_each_cell(periods, [&](const Cell &period) {
        Box image;
        for (int axis = 0; axis < 3; ++axis)
          image = image.with(axis, box.begin[axis] + period[axis] * grid.cells[axis] - distance,
                             box.end[axis] + period[axis] * grid.cells[axis] + distance);
        space.tiling.for_each_tile_in(image, [&](const Tile &tile) {
          scratch[tile.number] = box_round_both(scratch[tile.number], intersection(image, tile.box));
        });
      });
  return scratch;
}

void ActiveWindows::engage(bool is_engaged)
{
  space.scope = is_engaged ? &scope : &space.everywhere;
}

const PointSet &ActiveWindows::confine(const double *u, const double *rate)
{
  for_each_task(std::ssize(tiles), scope.points.size(), [&](Index k) {
    moving[k] =
        open[k] == tiles[k].box ? open[k] : box_round_both(open[k], moving_cells(windows[k].box, u, rate));
  });
  if (!tiles.empty() && std::ranges::all_of(moving, &Box::empty))
    moving[0] = one_cell(tiles[0].anchor);
  choose_windows(true);
  return dropped;
}

void ActiveWindows::release()
{
  std::ranges::transform(tiles, wanted.begin(), &Tile::box);
  adopt();
}

void ActiveWindows::choose_windows(bool may_drop)
{
  wanted = grown(moving, space.scheme.depth + margin);
  Index n_cells = 0;
  for (const Tile &tile : tiles)
  {
    Box &box = wanted[tile.number];
    box = may_drop ? box : box_round_both(box, windows[tile.number].box);
    if (!box.empty())
    {
      const Index origin = tile.box.begin[0];
      const auto rounded = [&](Index x) { return origin + (x - origin) / row_unit * row_unit; };
      box = intersection(tile.box, box.with(0, rounded(box.begin[0]), rounded(box.end[0] + row_unit - 1)));
      box = op.can_narrow(tile, box) ? box : tile.box;
      n_cells += box == tile.box ? space.partition.stored().count(box) : box.size();
    }
  }
  if (n_cells > most_share * space.n_points)
    return release();
  adopt();
}

void ActiveWindows::adopt()
{
  const auto add = [&](const Box &box, PointSet &to) {
    space.partition.stored().for_each_segment(box,
                                              [&](const Cell &, Index first, Index n) { to.add(first, n); });
  };
  dropped.clear();
  bool is_new = scope.tiles.empty(), is_whole = true;
  for (Tile &window : windows)
  {
    const Tile &tile = tiles[window.number];
    const Box &box = wanted[window.number];
    is_whole = is_whole && box == tile.box;
    if (box == window.box)
      continue;
    is_new = true;
    if (!holds(box, window.box))
      add(window.box, dropped);
    if (box == tile.box)
      window = tile;
    else
      space.tiling.narrow(window, box);
  }
  if (!is_new)
    return;
  if (is_whole)
  {
    scope = space.everywhere;
    return;
  }
  scope.tiles.clear();
  scope.points.clear();
  for (const Tile &window : windows)
    if (!window.box.empty())
    {
      scope.tiles.push_back(&window);
      add(window.box, scope.points);
    }
}

bool ActiveWindows::has_contained(const double *u, const double *u_new)
{
  for_each_task(std::ssize(tiles), scope.points.size(), [&](Index k) {
    changed[k] = open[k] == tiles[k].box ? open[k] : changed_cells(windows[k].box, u, u_new);
  });
  Index advance = 0;
  while (advance < margin && !hold(advance == 0 ? moving : grown(moving, advance), changed))
    advance = std::max<Index>(2 * advance, 1);
  std::ranges::transform(windows, wanted.begin(), &Tile::box);
  const bool has_spilled =
      scope.points.size() < space.n_points && !hold(wanted, grown(changed, space.scheme.depth));

  std::array news{has_spilled ? 1.0 : 0.0, 1.0 * (has_spilled ? std::max(advance, margin) : advance)};
  space.ranks().max(news);
  margin = std::min(std::max({least_margin, margin_per_advance * static_cast<Index>(news[1]),
                              static_cast<Index>(margin_memory * margin)}),
                    std::ranges::max(space.grid().cells));
  if (news[0] == 0)
    return true;
  std::ranges::transform(moving, changed, moving.begin(), box_round_both);
  choose_windows(false);
  return false;
}
} // namespace relaxrd::internal
