#pragma once

#include <relaxrd/internal/grid/partition.h>

#include <memory>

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
  ~Halo();

  /// The cells beyond a face, numbered on from this rank's even across a periodic face. May be empty.
  const Box &box(int face) const { return boxes[face]; }

  /// The values on box(face), as of the last exchange.
  const double *values(int field, int face) const { return copies.data() + field * n_cells + offsets[face]; }

  /// Fetches the copies of one field, and sends this rank's values of it. Collective.
  void exchange(int field, const double *owned_values);

  /// Values that this rank receives in one exchange.
  Index size() const { return n_cells; }

private:
  struct Transfer;

  std::array<Box, 6> boxes;
  std::array<Index, 6> offsets{};
  Index n_cells = 0;
  std::vector<double> copies;
  std::unique_ptr<Transfer> transfer; ///< Null on one rank.
};
} // namespace relaxrd::internal
