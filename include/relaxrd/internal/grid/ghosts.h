#pragma once

#include <relaxrd/internal/grid/partition.h>

namespace relaxrd::internal
{
/// Copies of the values of some cells that belong to other ranks.
class Ghosts
{
public:
  /// `numbers` are the cells' in the partition, in any order, and may repeat. Collective.
  Ghosts(const Partition &partition, const std::vector<Index> &numbers, int n_fields);
  ~Ghosts();

  /// In the order of the numbers, as of the last exchange.
  const double *values(int field) const { return copies.data() + field * n_cells; }

  /// Fetches the copies of one field, and sends this rank's values of it. Collective.
  void exchange(int field, const double *owned_values);

  /// Values that this rank receives in one exchange.
  Index size() const { return n_cells; }

private:
  struct Transfer;

  Index n_cells;
  std::vector<double> copies;
  std::unique_ptr<Transfer> transfer; ///< Null on one rank.
};
} // namespace relaxrd::internal
