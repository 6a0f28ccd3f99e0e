#pragma once

#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/// Whether a cell and the next one up an axis both lie in a region, with no wall between them.
bool is_joined_to_next(const Region &region, const Cell &cell, int axis);

/// How many cells follow each of this rank's along an axis before the edge of a region comes, up to `most`.
/// Differences must keep within these. The faces of the box do not count.
class Clearances
{
public:
  static constexpr int most = 4;

  explicit Clearances(const Discretization &space);

  int below(int axis, Index offset) const { return of(2 * axis, offset); }
  int above(int axis, Index offset) const { return of(2 * axis + 1, offset); }
  int around(int axis, Index offset) const { return std::min(below(axis, offset), above(axis, offset)); }

private:
  int of(int face, Index offset) const { return counts[face].empty() ? most : counts[face][offset]; }
  void note_wall(const Discretization &space, Cell cell, int face);

  std::array<std::vector<std::uint8_t>, 6> counts; ///< Towards each face. Empty if no wall is near.
};
} // namespace relaxrd::internal
