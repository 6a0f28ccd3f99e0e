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

/// A warning for each law that would set a species which neither diffuses nor is carried, and cannot.
std::vector<std::string> idle_law_warnings(const Model &model);

/// Whether a species may have a Neumann law whose flux, D p' times the datum, depends on its value at the
/// wall.
bool is_neumann_law_nonlinear(const Model &model, int s, const ModelLaw &law);

/// Whether the laws leave a species' p without a slope towards a region's edge, all along it.
bool is_level_at_edge(const Model &model, int s);

/**
 * A value at a wall, moved as far from that of a `cell` as a Neumann law's `rise` between the two demands,
 * less some `slack`. A value from the cells alone would leave a dry wall dry, since D p' is 0 there.
 *
 * `response` is the derivative of the rise with respect to the value. The result goes at most half of the way
 * to where the rise vanishes, or to a bound, so a steep law does not shut itself off.
 */
inline double following_slope(double value, double cell, double rise, double response, double slack,
                              Interval bounds)
{
  const double damped = std::isfinite(response) ? rise / (1 + 2 * std::abs(response)) : 0;
  const double change = (bounds.clamp(cell + 2 * damped) - cell) / 2;
  return change > 0   ? std::max(value, cell + change - slack)
         : change < 0 ? std::min(value, cell + change + slack)
                      : value;
}

/// A Dirichlet datum among some of this `size`, on a bound if it misses that by round-off.
inline double without_round_off(double datum, Interval bounds, double size)
{
  // Data such as sin(pi x) miss a bound by this share of their size, where p may not exist.
  constexpr double round_off = 1e-14;
  return std::abs(datum - bounds.clamp(datum)) <= round_off * size ? bounds.clamp(datum) : datum;
}
} // namespace relaxrd::internal
