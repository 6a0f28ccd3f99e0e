#pragma once

#include <relaxrd/internal/output/records.h>
#include <relaxrd/internal/picture/figure.h>

#include <filesystem>
#include <future>

namespace relaxrd::internal
{
inline constexpr std::size_t most_drawn_species = 9;

std::string axis_label(const Grid &grid, int axis);

/// The values at evenly spread cells, `most` on an axis at most. NaN outside the region. Collective.
std::vector<double> thinned(const Partition &partition, std::span<const double> field, Index most);

/// Curves in 1D, a map in 2D, and the three mid-planes in 3D, for each of the first species. A fine grid is
/// thinned to what the pixels can show. Collective.
Figure snapshot_figure(const Snapshot &snapshot);

/// Draws snapshots on the root, while the run goes on. A failure is thrown, on all ranks, by the next call.
class Pictures
{
public:
  Pictures(std::filesystem::path directory, const Communicator &ranks)
    : directory(std::move(directory)), ranks(ranks)
  {}

  void write(const Snapshot &snapshot);

  /// Returns when all pictures are on disk.
  void wait();

private:
  std::filesystem::path directory;
  Communicator ranks;
  std::future<void> pending;
};
} // namespace relaxrd::internal
