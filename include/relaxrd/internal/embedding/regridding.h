#pragma once

#include <relaxrd/internal/embedding/interpolator.h>

namespace relaxrd::internal
{
/// Moves values from the grid over a host's old mesh to that over its new one. Collective.
class Regridding
{
public:
  Regridding(const Centres &from, const Discretization &to);

  bool has_same_cells() const { return !interpolator; }

  /// One of the host's fields. It stays within its range.
  void move_field(const double *old, double *result);

  /// Keeps the amount, with the capacities if both have theirs. Returns the bounds that it is kept in.
  Interval move_species(const Discretization &old_space, int s, const double *old, double *result,
                        bool has_capacities);

  /// A field of the state after the species; see HyperbolicSystem.
  void move_relaxed(int field, const double *old, double *result);

private:
  Range range_of(const double *old) const;
  void move(const double *old, const Range &range, const Interval &bounds, double *result);

  const Partition from;
  const Discretization &to;
  std::optional<Interpolator> interpolator;
  Buffer scratch;
};
} // namespace relaxrd::internal
