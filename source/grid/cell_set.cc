#include <relaxrd/internal/grid/cell_set.h>

#include <numeric>

namespace relaxrd::internal
{
CellSet::CellSet(const Box &box, std::span<const Run> parts)
  : frame(box), n_cells(0), row_starts(box.extent(1) * box.extent(2) + 1)
{
  for (const Run &run : parts)
  {
    if (!runs.empty() && row_number(runs.back().first) == row_number(run.first) &&
        runs.back().first[0] + runs.back().length == run.first[0])
      runs.back().length += run.length;
    else if (run.length > 0)
    {
      runs.push_back(run);
      starts.push_back(n_cells);
      ++row_starts[row_number(run.first) + 1];
    }
    n_cells += run.length;
  }
  starts.push_back(n_cells);
  std::partial_sum(row_starts.begin(), row_starts.end(), row_starts.begin());
}

CellSet CellSet::within(const Box &box) const
{
  if (is_full() && intersection(box, frame).size() == box.size())
    return CellSet(box);
  std::vector<Run> parts;
  for_each_segment(box, [&](const Cell &first, Index, Index length) { parts.push_back({first, length}); });
  return {box, parts};
}

Index CellSet::offset(const Cell &cell) const
{
  if (!frame.contains(cell))
    return -1;
  if (is_full())
    return frame.offset(cell);
  const auto first = runs.begin() + row_starts[row_number(cell)],
             last = runs.begin() + row_starts[row_number(cell) + 1];
  const auto run = std::partition_point(
      first, last, [&](const Run &some) { return some.first[0] + some.length <= cell[0]; });
  return run != last && run->first[0] <= cell[0] ? starts[run - runs.begin()] + cell[0] - run->first[0] : -1;
}

Index CellSet::run_with(Index offset) const
{
  return std::upper_bound(starts.begin(), starts.end(), offset) - starts.begin() - 1;
}

Cell CellSet::cell(Index offset) const
{
  if (is_full())
    return frame.cell(offset);
  const Index k = run_with(offset);
  return {runs[k].first[0] + offset - starts[k], runs[k].first[1], runs[k].first[2]};
}

Index CellSet::count(const Box &box) const
{
  if (is_full())
    return intersection(box, frame).size();
  Index sum = 0;
  for_each_segment(box, [&](const Cell &, Index, Index length) { sum += length; });
  return sum;
}

void CellSet::copy_to_box(const double *values, const Box &box, double *on_box) const
{
  for_each_segment(box, [&](const Cell &first, Index offset, Index length) {
    std::copy_n(values + offset, length, on_box + box.offset(first));
  });
}

void CellSet::copy_from_box(const Box &box, const double *on_box, double *values) const
{
  for_each_segment(box, [&](const Cell &first, Index offset, Index length) {
    std::copy_n(on_box + box.offset(first), length, values + offset);
  });
}
} // namespace relaxrd::internal
