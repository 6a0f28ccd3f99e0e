#pragma once

#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/model/model.h>

#include <cmath>

/// What the laws mean on any wall, be it a face of the box or a region's edge.
namespace relaxrd::internal
{
/// Each species' law on a wall, in its plainest form.
std::vector<ModelLaw> plain_laws(const Model &model, int wall);

/// The rounds in which Dirichlet data that use others settle. Throws an InputError if they form a cycle.
int dirichlet_rounds(const Model &model, const std::vector<ModelLaw> &laws);

/// A Dirichlet datum among some of this `size`, on a bound if it misses that by round-off.
inline double without_round_off(double datum, Interval bounds, double size)
{
  // Data such as sin(pi x) miss a bound by this share of their size, where p may not exist.
  constexpr double round_off = 1e-14;
  return std::abs(datum - bounds.clamp(datum)) <= round_off * size ? bounds.clamp(datum) : datum;
}
} // namespace relaxrd::internal
