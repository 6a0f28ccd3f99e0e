#include <relaxrd/internal/region/cutting/cover.h>

#include <numbers>
#include <numeric>

namespace relaxrd::internal::cutting
{
namespace
{
/// The range of the blocks of one level in one cell, and the step within it. The least are enough for smooth
/// edges and their corners, and the most for a wall 1/1000 of a cell thick in 2D, or 1/30 in 3D.
constexpr Index least_blocks = 64, most_blocks = 4096, effort_ratio = 4;

/// The cells that are cut on trial, to foresee the work.
constexpr Index trial_cells = 32;

/// The edge has a crack if a fragment lacks more than this many times the flatness of being closed.
constexpr double crack_width = 4;

CutCell full_cell(const Cell &cell, int dim)
{
  Fragment fragment{Moments::at({}, 1), true, {}, {}};
  for (int face = 0; face < 2 * dim; ++face)
    fragment.traces[face] = whole_face(face);
  return {cell, {}, {fragment}};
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

/// Whether the edge that one block shows does not go on in the next.
bool is_cracked(const Setting &setting, const Fragment &fragment)
{
  Place gap{};
  for (const Wall &wall : fragment.walls)
    gap = gap + wall.vector;
  for (int axis = 0; axis < setting.dim; ++axis)
    gap[axis] = gap[axis] / setting.face_area[axis] + fragment.traces[2 * axis + 1].size -
                fragment.traces[2 * axis].size;
  return norm(gap) > crack_width * setting.fineness.flatness;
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
  const Effort effort = afford();
  cut(all, effort);
  search(effort.most_blocks);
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
  cutters.get(setting).cut(cell.cell, cell.effort, &result);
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
    cells.push_back({box.begin});
    return;
  }
  const int axis = std::ranges::max(std::array{0, 1, 2}, {}, [&](int a) { return box.extent(a); });
  const Index middle = box.begin[axis] + box.extent(axis) / 2;
  classify(box.with(axis, box.begin[axis], middle));
  classify(box.with(axis, middle, box.end[axis]));
}

/// An edge that is rough nearly everywhere, as that of a noisy picture, is followed less closely.
Effort Cover::afford() const
{
  const Index n = std::ssize(cells);
  for (Index n_blocks = least_blocks; n > trial_cells && n_blocks <= most_blocks; n_blocks *= effort_ratio)
  {
    std::array<CutCell, trial_cells> trials{};
    for_each_task(trial_cells, least_threaded_points, [&](Index k) {
      // Multiples of the golden ratio spread evenly, and keep in step with no pattern.
      const Index place = n * std::fmod(k * std::numbers::phi, 1.0);
      trials[k] = cutters.get(setting).cut(cells[place].cell, {n_blocks});
    });
    Index work = 0;
    for (const CutCell &trial : trials)
      work += trial.n_refined;
    if (std::ranges::none_of(trials, &CutCell::is_rough) && n_blocks == least_blocks)
      break;
    if (work * n > setting.fineness.all_blocks * trial_cells)
      return {std::max(n_blocks / effort_ratio, least_blocks)};
  }
  return {most_blocks};
}

void Cover::cut(const std::vector<Index> &places, const Effort &effort)
{
  for_each_cut(std::ssize(places), [&](Index k) {
    CutCell &cell = cells[places[k]];
    cell = cutters.get(setting).cut(cell.cell, effort);
    snap_traces(setting, cell);
  });
}

/// A block that looks flat may hide the tip of a corner, or the end of a thin wall, and so join what that
/// parts. Cells in which this is likely are cut again.
void Cover::search(Index n_blocks)
{
  std::vector<Index> suspects;
  const auto suspect = [&](const Cell &other, const Cell &) {
    const Index k = find(other);
    if (k >= 0 && !cells[k].effort.searches && !cells[k].is_rough && count_bulky(setting, cells[k]) < 2)
    {
      cells[k].effort.searches = true;
      suspects.push_back(k);
    }
  };
  for (bool is_new = true; is_new; suspects.clear())
  {
    for (const CutCell &cell : cells)
      if (count_bulky(setting, cell) > 1)
        for_each_near(setting, cell.cell, suspect);
      else if (std::ranges::any_of(cell.fragments,
                                   [&](const Fragment &one) { return is_cracked(setting, one); }))
        suspect(cell.cell, {});
    cut(suspects, {n_blocks, true});
    is_new = !suspects.empty();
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
