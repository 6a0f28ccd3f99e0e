#include <relaxrd/internal/grid/halo.h>

namespace relaxrd::internal
{
Halo::Halo(const Partition &partition, const Periodicity &periodic, int depth, int n_fields)
  : ghosts(partition, lay_out(partition, periodic, depth), n_fields)
{}

std::vector<Index> Halo::lay_out(const Partition &partition, const Periodicity &periodic, int depth)
{
  const Grid &grid = partition.grid();
  const Box &owned = partition.owned();
  std::vector<Index> numbers;
  for (int face = 0; face < 2 * grid.dim && !owned.empty(); ++face)
  {
    const int axis = face / 2;
    const Index n = grid.cells[axis], first = face % 2 ? owned.end[axis] : owned.begin[axis] - depth;
    if (owned.extent(axis) == n || (!periodic[axis] && (first < 0 || first >= n)))
      continue;
    const Box box = owned.with(axis, first, first + depth);
    offsets[face] = std::ssize(numbers);
    std::vector<CellSet::Run> runs;
    for_each_cell(box, [&](const Cell &cell) {
      Cell source = cell;
      source[axis] = (cell[axis] + n) % n;
      if (!partition.inside().contains(source))
        return;
      numbers.push_back(partition.number(source));
      runs.push_back({cell, 1});
    });
    sets[face] = CellSet(box, runs);
  }
  return numbers;
}
} // namespace relaxrd::internal
