#pragma once

#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/// The weighted sums of the species' amounts that the equations conserve, as far as their formulas show it.
class Totals
{
public:
  explicit Totals(const Discretization &space);

  /// Gives u_new the totals of u_old. Each value moves in proportion to its change, so one at rest stays at
  /// rest. Collective.
  void restore(const double *u_old, double *u_new) const;

private:
  const Discretization &space;
};
} // namespace relaxrd::internal
