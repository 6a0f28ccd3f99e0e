#pragma once

#include <relaxrd/internal/embedding/interpolator.h>

namespace relaxrd::internal
{
/// Moves values from the grid over a host's old mesh to that over its new one. Collective.
class Regridding
{
public:
  Regridding(const Discretization &from, const Discretization &to);

  /// One of the host's fields. It stays within its range.
  void move_field(const double *old, double *result);

  /// Keeps the amount, with the capacities if both have theirs. Returns the bounds that it is kept in.
  Interval move_species(int s, const double *old, double *result, bool has_capacities);

  /// A field of the state after the species; see HyperbolicSystem.
  void move_relaxed(int field, const double *old, double *result);

private:
  void move(const double *old, const Range &range, const Interval &bounds, double *result);

  const Discretization &from, &to;
  bool has_same_cells;
  std::optional<Interpolator> interpolator; ///< Unless so.
  Buffer scratch;
};
} // namespace relaxrd::internal
