#pragma once

#include <relaxrd/internal/expression/interval.h>
#include <relaxrd/internal/space/rim/rim_patch.h>

#include <optional>

namespace relaxrd::internal
{
/**
 * A quantity at the nodes of a patch, and what it does between them. Each result is exact for a linear
 * function. The limiter keeps a node that is higher than all its neighbours from gaining, and one that is
 * lower from losing.
 */
class Profile
{
public:
  Profile(Index capacity, bool is_limited) : gradients(capacity), ranges(capacity), is_limited(is_limited) {}

  /// Takes values that lie within `bounds`, and finds the gradients at the hubs. Both must outlive its use.
  /// `s` is the species whose laws they follow, if any.
  void load(const RimPatch &nodes, const double *node_values, Interval value_bounds,
            std::optional<int> s = {});

  /// Says, until the next load, that there is no slope towards the edge. An extremum there is a true one.
  void close_edge() { is_edge_closed = true; }

  double operator[](int node) const { return values[node]; }
  const Place &gradient(int hub) const { return gradients[hub]; }
  const Interval &range(int hub) const { return ranges[hub]; }

  /// How much it falls over one spacing along a link's axis.
  double fall(const RimPatch::Link &link, int axis) const
  {
    return link.is_skew ? skew_fall(link, axis) : values[link.below] - values[link.above];
  }

  /// At the middle of a link, from both ends.
  double between(const RimPatch::Link &link) const;

  /// The same from one end, for a flow from there. A `steepness` of 1 gives the minmod limiter, and 2 the
  /// monotonised central one.
  double from_end(const RimPatch::Link &link, bool is_above, double steepness) const;

  /// At an offset from a hub.
  double extrapolated(int hub, const Place &offset) const;

  /// At the middle of a piece of wall. It is of second order if the piece has neighbours of its own.
  Place gradient(const RimPatch::WallPiece &piece) const;

private:
  double skew_fall(const RimPatch::Link &link, int axis) const;

  /// The range of a node and its neighbours. A node at the edge has none on one side, and is no extremum for
  /// that: the range grows by the slope towards the edge, as far as the `other` end of a link agrees on it.
  Interval room(int node, int other, const Interval &limits) const;

  bool is_held(int node) const { return species && patch->is_held[*species][node]; }

  const RimPatch *patch = nullptr;
  const double *values = nullptr;
  Interval bounds;
  std::optional<int> species;
  std::vector<Place> gradients;
  std::vector<Interval> ranges;
  bool is_limited, is_edge_closed = false;
};
} // namespace relaxrd::internal
