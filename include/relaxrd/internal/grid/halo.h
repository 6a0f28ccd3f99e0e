#pragma once

#include <relaxrd/internal/grid/ghosts.h>

namespace relaxrd::internal
{
/**
 * Copies of the cells that lie just beyond this rank's faces and belong to other ranks. The scheme works
 * axis by axis, so no edges or corners are kept.
 */
class Halo
{
public:
  /// Collective. `depth` is at most Partition::least_thickness.
  Halo(const Partition &partition, const Periodicity &periodic, int depth, int n_fields);

  /// The cells beyond a face, numbered on from this rank's even across a periodic face. May be empty.
  const CellSet &cells(int face) const { return sets[face]; }

  /// The values on those, as of the last exchange.
  const double *values(int field, int face) const { return ghosts.values(field) + offsets[face]; }

  /// See Ghosts.
  void exchange(int field, const double *owned_values) { ghosts.exchange(field, owned_values); }
  Index size() const { return ghosts.size(); }

private:
  /// Sets the cells and their offsets, and gives their numbers.
  std::vector<Index> lay_out(const Partition &partition, const Periodicity &periodic, int depth);

  std::array<CellSet, 6> sets;
  std::array<Index, 6> offsets{};
  Ghosts ghosts;
};
} // namespace relaxrd::internal
