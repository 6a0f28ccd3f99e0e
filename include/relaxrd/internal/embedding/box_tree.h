#pragma once

#include <relaxrd/internal/space/subgrid/place_data.h>

#include <cmath>
#include <span>

namespace relaxrd::internal
{
/// Things with bounding boxes, sorted into nested boxes for quick searches.
class BoxTree
{
public:
  /// Some consecutive entries of order(). Its two halves follow it, unless it is a leaf.
  struct Node
  {
    Extent box;
    Index first, count;
    Index next; ///< The node after all its parts.

    bool is_leaf() const { return count <= leaf_size; }
  };

  explicit BoxTree(std::span<const Extent> boxes = {});

  const std::vector<Node> &nodes() const { return all; }
  /// The numbers of the things.
  const std::vector<Index> &order() const { return numbers; }

  /// Calls visit(number) in the leaves that pass a test, until it returns true. Returns whether it did.
  template <typename Test, typename Visit>
  bool search(const Test &passes, const Visit &visit) const
  {
    for (Index k = 0; k < std::ssize(all);)
    {
      const Node &node = all[k];
      const bool is_open = passes(node);
      if (is_open && node.is_leaf())
        for (Index i = node.first; i < node.first + node.count; ++i)
          if (visit(numbers[i]))
            return true;
      k = is_open ? k + 1 : node.next;
    }
    return false;
  }

private:
  /// So few things are tested sooner than the boxes round them.
  static constexpr Index leaf_size = 4;

  struct Entry;
  void split(std::span<const Extent> boxes, std::span<Entry> entries, Index first);

  std::vector<Node> all;
  std::vector<Index> numbers;
};

inline Extent hull(const Extent &a, const Extent &b)
{
  return {hull(a[0], b[0]), hull(a[1], b[1]), hull(a[2], b[2])};
}

inline Extent hull_of(std::span<const Place> places)
{
  Extent box = extent_of(places[0]);
  for (const Place &place : places.subspan(1))
    box = hull(box, extent_of(place));
  return box;
}

inline bool meet(const Extent &a, const Extent &b)
{
  for (int axis = 0; axis < 3; ++axis)
    if (a[axis].lower > b[axis].upper || a[axis].upper < b[axis].lower)
      return false;
  return true;
}

inline bool holds(const Extent &outer, const Extent &inner)
{
  for (int axis = 0; axis < 3; ++axis)
    if (inner[axis].lower < outer[axis].lower || inner[axis].upper > outer[axis].upper)
      return false;
  return true;
}

inline Place operator-(const Place &a, const Place &b)
{
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

inline Place cross(const Place &a, const Place &b)
{
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline Place moved(const Place &place, double factor, const Place &way)
{
  return {place[0] + factor * way[0], place[1] + factor * way[1], place[2] + factor * way[2]};
}

inline double length_of(const Place &way)
{
  return std::sqrt(dot(way, way));
}

/// Tests for BoxTree::search().
inline auto meets_box(const Extent &box)
{
  return [=](const BoxTree::Node &node) { return meet(node.box, box); };
}

inline auto meets_segment(const Place &from, const Place &way)
{
  constexpr double round_off = 1e-12;
  const Place inverse{1 / way[0], 1 / way[1], 1 / way[2]};
  return [=](const BoxTree::Node &node) {
    double enters = 0, leaves = 1;
    for (int axis = 0; axis < 3; ++axis)
      if (way[axis] != 0)
      {
        const double a = (node.box[axis].lower - from[axis]) * inverse[axis],
                     b = (node.box[axis].upper - from[axis]) * inverse[axis];
        enters = std::max(enters, std::min(a, b));
        leaves = std::min(leaves, std::max(a, b));
      }
      else if (!node.box[axis].contains(from[axis]))
        return false;
    return enters <= leaves + round_off;
  };
}
} // namespace relaxrd::internal
