#include <relaxrd/internal/space/fronts/grid_lines.h>

#include <numeric>

namespace relaxrd::internal
{
namespace
{
static_assert(GridLines::reach <= Partition::least_thickness);

Periodicity periodic_axes(const ModelSpecies &species, int dim)
{
  Periodicity periodic{};
  for (int axis = 0; axis < dim; ++axis)
    periodic[axis] = species.boundary[2 * axis].kind == BoundaryKind::periodic;
  return periodic;
}

bool is_cut(const Discretization &space, const Cell &cell)
{
  return space.region && space.region->find_cut(space.region->wrapped(cell));
}
} // namespace

GridLines::GridLines(const Discretization &space, int s)
  : partition(space.partition), owned(partition.owned()), padded(with_margins(reach)), n_own(space.n_points),
    halo(partition, periodic_axes(space.model.species[s], space.grid().dim), reach, 1),
    entries(padded.size(), nowhere()), marks(entries.size()), spread_marks(marks)
{
  partition.stored().for_each_cell(owned, [&](const Cell &cell, Index entry) {
    if (!is_cut(space, cell))
      entries[padded.offset(cell)] = entry;
  });
  Index first_copy = n_own;
  for (int face = 0; face < 2 * space.grid().dim && !owned.empty(); ++face)
  {
    continue_past(space, s, face, first_copy);
    first_copy += halo.cells(face).size();
  }
}

Box GridLines::with_margins(int width) const
{
  Box box = owned;
  for (int axis = 0; axis < partition.grid().dim && !box.empty(); ++axis)
    box = box.with(axis, box.begin[axis] - width, box.end[axis] + width);
  return box;
}

void GridLines::continue_past(const Discretization &space, int s, int face, Index first_copy)
{
  const int axis = face / 2;
  const Index n = space.grid().cells[axis], first = face % 2 ? owned.end[axis] : owned.begin[axis] - reach;
  const Box margin = owned.with(axis, first, first + reach);
  if (!halo.cells(face).box().empty())
    return halo.cells(face).for_each_cell(margin, [&](const Cell &cell, Index offset) {
      if (!is_cut(space, cell))
        entries[padded.offset(cell)] = first_copy + offset;
    });

  // A short axis is mirrored more than once.
  const bool wraps = space.model.species[s].boundary[face].kind == BoundaryKind::periodic;
  const Index depth = wraps                                     ? reach
                      : !space.closures[s][face].is_mirror()    ? 0
                      : space.closures[s][face ^ 1].is_mirror() ? reach
                                                                : n;
  for_each_cell(intersection(margin, margin.with(axis, -depth, n + depth)), [&](const Cell &cell) {
    Cell source = cell;
    source[axis] = wraps ? modulo(cell[axis], n) : mirrored(cell[axis], n);
    entries[padded.offset(cell)] = entries[padded.offset(source)];
  });
}

// The box is swept as one long row, margins and all, which takes vector instructions.
std::span<const GridLines::Site> GridLines::sites_near_marks(int distance)
{
  if (owned.empty())
    return {};
  const Index first = padded.offset(owned.begin), n = padded.size() - 2 * first;
  std::uint8_t *const near = spread_marks.data() + first;
  const std::uint8_t *const own = marks.data() + first;
  std::fill_n(near, n, 0);
  for (int axis = 0; axis < partition.grid().dim; ++axis)
    for (int j = -distance; j <= distance; ++j)
      std::transform(near, near + n, own + j * strides[axis], near, std::bit_or());
  std::transform(near, near + n, own, near, std::greater());
  std::size_t count = 0;
  for_each_row(owned, [&](const Cell &cell) {
    const Index begin = padded.offset(cell), end = begin + owned.extent(0);
    const std::uint8_t *const is_near = spread_marks.data();
    if (std::reduce(is_near + begin, is_near + end, std::uint8_t{0}, std::bit_or()) == 0)
      return;
    // Each site is written, and only some are kept, since a branch would often be mispredicted.
    found.resize(std::max<std::size_t>(found.size(), count + owned.extent(0)));
    for (Index place = begin; place < end; ++place)
    {
      found[count] = {entries[place], place};
      count += is_near[place] & (entries[place] < n_own ? 1 : 0);
    }
  });
  return {found.data(), count};
}

void GridLines::for_each_lent_run(const std::function<void(Index, Index)> &f) const
{
  for (int face = 0; face < 6; ++face)
    if (const int axis = face / 2; !halo.cells(face).empty())
    {
      const Index first = face % 2 ? owned.end[axis] - reach : owned.begin[axis];
      partition.stored().for_each_segment(owned.with(axis, first, first + reach),
                                          [&](const Cell &, Index entry, Index count) { f(entry, count); });
    }
}

void GridLines::share(double *values)
{
  halo.exchange(0, values);
  double *copies = values + n_own;
  for (int face = 0; face < 6; ++face)
    copies = std::copy_n(halo.values(0, face), halo.cells(face).size(), copies);
}
} // namespace relaxrd::internal
