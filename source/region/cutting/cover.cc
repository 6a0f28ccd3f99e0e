#include <relaxrd/internal/region/cutting/cover.h>

#include <numeric>

namespace relaxrd::internal::cutting
{
namespace
{
CutCell full_cell(const Cell &cell, int dim)
{
  Fragment fragment{Moments::at({}, 1), true, {}, {}};
  for (int face = 0; face < 2 * dim; ++face)
    fragment.traces[face] = whole_face(face);
  return {cell, {fragment}};
}

void snap_traces(const Setting &setting, CutCell &cell)
{
  for (Fragment &fragment : cell.fragments)
    for (int face = 0; face < 2 * setting.dim; ++face)
      if (Moments &trace = fragment.traces[face]; trace.size > 1 - setting.snap)
        trace = whole_face(face);
}

bool is_full(const Setting &setting, const CutCell &cell)
{
  if (cell.fragments.size() != 1 || cell.hides_part)
    return false;
  const Fragment &fragment = cell.fragments[0];
  return fragment.holds_centre &&
         std::ranges::all_of(fragment.walls, [&](const Wall &wall) { return wall.extent < setting.snap; }) &&
         std::ranges::count(fragment.traces, 1.0, &Moments::size) == 2L * setting.dim;
}

Index count_bulky(const Setting &setting, const CutCell &cell)
{
  return std::ranges::count_if(cell.fragments, [&](const Fragment &fragment) {
    return fragment.volume.size > setting.fineness.debris;
  });
}
} // namespace

Cover::Cover(const Setting &setting) : setting(setting), states(setting.grid.size(), State::outside)
{
  const Box box = setting.grid.box();
  const auto by_offset = [&](const CutCell &cell) { return box.offset(cell.cell); };
  classify(box);
  std::ranges::sort(cells, {}, by_offset);
  std::vector<Index> all(cells.size());
  std::iota(all.begin(), all.end(), 0);
  cut(all, false);
  search_near_thin_parts();
  drop_uncut();
  add_rim();
  std::ranges::sort(cells, {}, by_offset);
}

Index Cover::find(const Cell &cell) const
{
  if (state(cell) != State::cut)
    return -1;
  const Box box = setting.grid.box();
  return std::ranges::lower_bound(cells, box.offset(cell), {},
                                  [&](const CutCell &c) { return box.offset(c.cell); }) -
         cells.begin();
}

std::vector<Patch> Cover::patches(const CutCell &cell) const
{
  std::vector<Patch> result;
  cutters.get(setting).cut(cell.cell, cell.is_searched, &result);
  return result;
}

/// Halves a box of cells until the shape can tell, or one cell is left.
void Cover::classify(const Box &box)
{
  const Place reach = (0.5 - setting.nudge) * setting.diagonal;
  const Shape::Overlap overlap = setting.shape.overlap(setting.locate(box.begin, -1 * reach),
                                                       setting.locate(moved(box.end, -1, {1, 1, 1}), reach));
  if (overlap == Shape::Overlap::outside)
    return;
  if (overlap == Shape::Overlap::inside)
    return for_each_row(box, [&](const Cell &row) {
      std::fill_n(states.begin() + setting.grid.box().offset(row), box.extent(0), State::full);
    });
  if (box.size() == 1)
  {
    states[setting.grid.box().offset(box.begin)] = State::cut;
    cells.push_back({box.begin, {}});
    return;
  }
  const int axis = std::ranges::max({0, 1, 2}, {}, [&](int a) { return box.extent(a); });
  const Index middle = box.begin[axis] + box.extent(axis) / 2;
  classify(box.with(axis, box.begin[axis], middle));
  classify(box.with(axis, middle, box.end[axis]));
}

void Cover::cut(const std::vector<Index> &places, bool searches)
{
  for_each_cut(std::ssize(places), [&](Index k) {
    CutCell &cell = cells[places[k]];
    cell = cutters.get(setting).cut(cell.cell, searches);
    snap_traces(setting, cell);
  });
}

/// Where a thin wall meets the edge, a block that looks flat may hide its end, and join what it parts.
void Cover::search_near_thin_parts()
{
  while (true)
  {
    std::vector<Index> suspects;
    const auto suspect = [&](const Cell &other, const Cell &) {
      if (const Index k = find(other); k >= 0 && !cells[k].is_searched && count_bulky(setting, cells[k]) == 1)
      {
        cells[k].is_searched = true;
        suspects.push_back(k);
      }
    };
    for (const CutCell &cell : cells)
      if (count_bulky(setting, cell) > 1)
        for_each_near(setting, cell.cell, suspect);
    if (suspects.empty())
      return;
    cut(suspects, true);
  }
}

void Cover::drop_uncut()
{
  for (const CutCell &cell : cells)
    if (State &target = states[setting.grid.box().offset(cell.cell)]; is_full(setting, cell))
      target = State::full;
    else if (cell.fragments.empty() && !cell.hides_part)
      target = State::outside;
  std::erase_if(cells, [&](const CutCell &cell) { return state(cell.cell) != State::cut; });
}

/// Counts those full cells as cut whose neighbours are not all full.
void Cover::add_rim()
{
  for_each_cell(setting.grid.box(), [&](const Cell &cell) {
    if (state(cell) == State::full)
      for (int face = 0; face < 2 * setting.dim; ++face)
        if (const std::optional<Cell> other = setting.neighbour(cell, face);
            other && state(*other) != State::full)
          return cells.push_back(full_cell(cell, setting.dim));
  });
  for (const CutCell &cell : cells)
    states[setting.grid.box().offset(cell.cell)] = State::cut;
}
} // namespace relaxrd::internal::cutting
