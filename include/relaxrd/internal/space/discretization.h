#pragma once

#include <relaxrd/internal/space/bounds/bounds.h>
#include <relaxrd/internal/space/terms/medium.h>

namespace relaxrd::internal
{
/// A model on a grid: the data that the parts of the operator share.
struct Discretization
{
  /// Collective. Throws an InputError for a problem that contradicts itself. Host fields start at 0.
  Discretization(Model equations, const Partition &partition, const SchemeOptions &options);
  Discretization(const Discretization &) = delete;
  Discretization &operator=(const Discretization &) = delete;

  /// Evaluates the diffusivities. Call it before the first use, and after changing a host field. Collective.
  void update_media();

  const Grid &grid() const { return partition.grid(); }
  const Communicator &ranks() const { return partition.communicator(); }

  /// The first halo that is no species'.
  int spare_field() const { return model.size(); }

  /// The span of a field on all ranks. Collective.
  Range range_of(const double *field) const;

  /// The place of an entry of a field, for messages.
  std::string describe(Index entry) const { return grid().describe(partition.owned().cell(entry)); }

  const Model model;
  const Batch reactions; ///< Of all species.
  const Partition partition;
  const Index n_points; ///< Of this rank.
  const Scheme scheme;
  const std::vector<std::array<Closure, 6>> closures;
  std::vector<Volumes> volumes;
  Tiling tiling;
  std::vector<Buffer> fields;
  std::vector<Medium> media;
  Bounds bounds;
};
} // namespace relaxrd::internal
