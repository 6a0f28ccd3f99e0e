#pragma once

#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/// A peak that is as narrow as the cells in two dimensions or more. A radius counts as two on the axis.
struct Spike
{
  Cell peak;
  Cell foot; ///< The highest of the cells that ring it, two cells away.
};

/// The spike at the greatest value of a field, `height`, if there is one. The same on any number of ranks.
/// Allocates nothing. Collective.
std::optional<Spike> find_spike(const Discretization &space, const double *field, double height);
} // namespace relaxrd::internal
