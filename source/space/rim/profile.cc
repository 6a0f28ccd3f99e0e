#include <relaxrd/internal/reconstruction/minmod.h>
#include <relaxrd/internal/space/rim/profile.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// A linear function changes over a spacing along an axis by no more than a node's room. The limiter allows
/// this many times as much, which a smooth function exceeds only within a cell of an extremum.
constexpr double most_steepness = 2;

double reach(const Place &offset)
{
  return std::abs(offset[0]) + std::abs(offset[1]) + std::abs(offset[2]);
}

/// Unlike std::clamp, it lets a NaN through whatever the limits.
double within(double value, double least, double most)
{
  return value < least ? least : value > most ? most : value;
}
} // namespace

void Profile::load(const RimPatch &nodes, const double *node_values, Interval value_bounds,
                   std::optional<int> s)
{
  species = s;
  is_edge_closed = false;
  patch = &nodes;
  values = node_values;
  bounds = value_bounds;
  for (const RimPatch::Hub &hub : nodes.hubs)
  {
    const double own = values[hub.node];
    Place sum{};
    Interval span = Interval::point(own);
    for (int k = hub.first; k < hub.end; ++k)
    {
      const RimPatch::Neighbour &neighbour = nodes.neighbours[k];
      const double value = values[neighbour.node];
      for (int axis = 0; axis < 3; ++axis)
        sum[axis] += neighbour.weights[axis] * (value - own);
      span = hull(span, Interval::point(value));
    }
    gradients[hub.node] = sum;
    ranges[hub.node] = span;
  }
}

Interval Profile::room(int node, int other, const Interval &limits) const
{
  const Place &outward = patch->outwards[node];
  if (outward == Place{} || (is_edge_closed && !is_held(node)))
    return ranges[node];
  const double rise = minmod(dot(gradients[node], outward), dot(gradients[other], outward));
  return hull(ranges[node], Interval::point(limits.clamp(values[node] + rise)));
}

double Profile::skew_fall(const RimPatch::Link &link, int axis) const
{
  Place aside = link.step;
  aside[axis] -= 1;
  const double below = values[link.below], above = values[link.above];
  const double whole =
      (below - above) + (dot(gradients[link.below], aside) + dot(gradients[link.above], aside)) / 2;
  if (!is_limited)
    return whole;
  // Next to Dirichlet data on a bound, a node is all but on the bound, and still passes a flux along the
  // wall.
  const auto room_of = [&](int node, int other) {
    return room(node, other, is_held(node) ? Interval() : bounds);
  };
  const Interval lower = room_of(link.below, link.above), upper = room_of(link.above, link.below);
  return within(whole, -most_steepness * std::min(lower.upper - below, above - upper.lower),
                most_steepness * std::min(below - lower.lower, upper.upper - above));
}

double Profile::between(const RimPatch::Link &link) const
{
  Place aside;
  for (int axis = 0; axis < 3; ++axis)
    aside[axis] = link.middle[axis] - link.step[axis] / 2;
  const double mean = (values[link.below] + values[link.above]) / 2;
  if (aside == Place{})
    return mean;
  const Interval span = hull(room(link.below, link.above, bounds), room(link.above, link.below, bounds));
  return within(mean + (dot(gradients[link.below], aside) + dot(gradients[link.above], aside)) / 2,
                span.lower, span.upper);
}

double Profile::from_end(const RimPatch::Link &link, bool is_above, double steepness) const
{
  const int node = is_above ? link.above : link.below, other = is_above ? link.below : link.above;
  Place offset = link.middle;
  for (int axis = 0; axis < 3 && is_above; ++axis)
    offset[axis] -= link.step[axis];
  const double own = values[node], change = dot(gradients[node], offset);
  if (!is_limited)
    return own + change;
  // Room beyond the edge would let an extremum at an inlet feed on itself, and lift the brink of a plateau.
  const Interval behind = ranges[node], ahead = hull(ranges[other], Interval::point(own));
  const double factor = steepness * reach(offset), share = std::min(factor, 1.0);
  return own + within(change, -std::min(factor * (behind.upper - own), share * (own - ahead.lower)),
                      std::min(factor * (own - behind.lower), share * (ahead.upper - own)));
}

double Profile::extrapolated(int hub, const Place &offset) const
{
  const double own = values[hub], change = dot(gradients[hub], offset),
               factor = most_steepness * reach(offset);
  return bounds.clamp(own + (is_limited ? within(change, -factor * (ranges[hub].upper - own),
                                                 factor * (own - ranges[hub].lower))
                                        : change));
}

Place Profile::gradient(const RimPatch::WallPiece &piece) const
{
  if (piece.first == piece.end)
    return gradients[piece.node];
  Place sum{};
  for (int k = piece.first; k < piece.end; ++k)
  {
    const RimPatch::Neighbour &neighbour = patch->neighbours[k];
    for (int axis = 0; axis < 3; ++axis)
      sum[axis] += neighbour.weights[axis] * (values[neighbour.node] - values[piece.node]);
  }
  return sum;
}
} // namespace relaxrd::internal
