#include <relaxrd/internal/grid/partition.h>

#include <limits>

namespace relaxrd::internal
{
namespace
{
constexpr int transfer_tag = 7301;
constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// Parts per axis: as many in all as the ranks and the grid allow, then with the least surface.
Cell choose_parts(const Grid &grid, int n_ranks)
{
  const auto most = [&](int a) { return std::max<Index>(grid.cells[a] / Partition::least_thickness, 1); };
  for (Index used = n_ranks; used > 1; --used)
  {
    Cell best{};
    double least_surface = std::numeric_limits<double>::infinity();
    // Ties go to the slow axes, which keeps rows long.
    for (Index x = 1; x <= std::min(used, most(0)); ++x)
      for (Index y = 1; x * y <= used && y <= most(1); ++y)
      {
        const Cell parts{x, y, used / (x * y)};
        if (used % (x * y) != 0 || parts[2] > most(2))
          continue;
        double surface = 0;
        for (int a = 0; a < 3; ++a)
          surface += (parts[a] - 1.0) / grid.cells[a];
        if (surface < least_surface * (1 - 1e-12))
        {
          least_surface = surface;
          best = parts;
        }
      }
    if (best[0] > 0)
      return best;
  }
  return {1, 1, 1};
}
} // namespace

std::vector<Index> even_cuts(Index begin, Index end, Index parts)
{
  std::vector<Index> cuts(parts + 1);
  for (Index p = 0; p <= parts; ++p)
    cuts[p] = begin + (end - begin) * p / parts;
  return cuts;
}

Index place_among(const std::array<std::vector<Index>, 3> &cuts, const Cell &cell)
{
  Index place = 0;
  for (int a = 2; a >= 0; --a)
  {
    const Index part = std::upper_bound(cuts[a].begin(), cuts[a].end(), cell[a]) - cuts[a].begin() - 1;
    place = place * (std::ssize(cuts[a]) - 1) + part;
  }
  return place;
}

std::vector<Box> consecutive_pieces(const Box &box, Index most)
{
  std::vector<Box> pieces;
  if (box.empty())
    return pieces;
  Cell step;
  for (int a = 0; a < 3; ++a)
    step[a] = std::clamp<Index>(most / box.stride(a), 1, box.extent(a));
  for (Index k = box.begin[2]; k < box.end[2]; k += step[2])
    for (Index j = box.begin[1]; j < box.end[1]; j += step[1])
      for (Index i = box.begin[0]; i < box.end[0]; i += step[0])
        pieces.push_back(intersection(box, {{i, j, k}, {i + step[0], j + step[1], k + step[2]}}));
  return pieces;
}

Partition::Partition(const Grid &grid, const Communicator &communicator, const CellSet *inside)
  : whole(grid), ranks(communicator), boxes(communicator.size()), first_numbers(communicator.size() + 1)
{
  const Box layout{{0, 0, 0}, choose_parts(grid, ranks.size())};
  for (int a = 0; a < 3; ++a)
    cuts[a] = even_cuts(0, grid.cells[a], layout.end[a]);
  for_each_cell(layout, [&](const Cell &part) {
    Box &box = boxes[layout.offset(part)];
    for (int a = 0; a < 3; ++a)
      box = box.with(a, cuts[a][part[a]], cuts[a][part[a] + 1]);
  });
  CellSet all = inside ? *inside : CellSet(grid.box());
  std::vector<CellSet> parts;
  for (int r = 0; r < ranks.size(); ++r)
    first_numbers[r + 1] = first_numbers[r] + parts.emplace_back(all.within(boxes[r])).size();
  parts.push_back(std::move(all));
  sets = std::make_shared<const std::vector<CellSet>>(std::move(parts));
}

int Partition::owner(const Cell &cell) const
{
  return place_among(cuts, cell);
}

Index Partition::number(const Cell &cell) const
{
  if (ranks.size() == 1)
    return stored().offset(cell);
  const int rank = owner(cell);
  return first_numbers[rank] + stored(rank).offset(cell);
}

std::vector<double> Partition::gather(std::span<const double> field, const Box &box) const
{
  std::vector<double> part;
  if (!ranks.is_root())
  {
    const Box mine = intersection(owned(), box);
    part.resize(mine.size(), missing);
    stored().copy_to_box(field.data(), mine, part.data());
    if (!part.empty())
      MPI_Ssend(part.data(), part.size(), MPI_DOUBLE, 0, transfer_tag, ranks.handle());
    return {};
  }

  std::vector<double> values(box.size(), missing);
  stored().copy_to_box(field.data(), box, values.data());
  for (int r = 1; r < ranks.size(); ++r)
    if (const Box theirs = intersection(boxes[r], box); !theirs.empty())
    {
      part.resize(theirs.size());
      MPI_Recv(part.data(), part.size(), MPI_DOUBLE, r, transfer_tag, ranks.handle(), MPI_STATUS_IGNORE);
      copy_overlap(theirs, part.data(), box, values.data());
    }
  return values;
}

void Partition::scatter(std::span<const double> values, const Box &box, std::span<double> field) const
{
  std::vector<double> part;
  if (!ranks.is_root())
  {
    const Box mine = intersection(owned(), box);
    part.resize(mine.size());
    if (!part.empty())
      MPI_Recv(part.data(), part.size(), MPI_DOUBLE, 0, transfer_tag, ranks.handle(), MPI_STATUS_IGNORE);
    stored().copy_from_box(mine, part.data(), field.data());
    return;
  }

  stored().copy_from_box(box, values.data(), field.data());
  for (int r = 1; r < ranks.size(); ++r)
    if (const Box theirs = intersection(boxes[r], box); !theirs.empty())
    {
      part.resize(theirs.size());
      copy_overlap(box, values.data(), theirs, part.data());
      MPI_Send(part.data(), part.size(), MPI_DOUBLE, r, transfer_tag, ranks.handle());
    }
}
} // namespace relaxrd::internal
