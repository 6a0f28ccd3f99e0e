#include <relaxrd/internal/simulation/spike.h>

namespace relaxrd::internal
{
namespace
{
/// A spike falls below `foot_share` of its height within `foot_distance` cells. A bell that does so has a
/// standard deviation of less than a cell, which no scheme resolves.
constexpr double foot_share = 0.05;
constexpr Index foot_distance = 2;

/// A neighbour above this share of the peak is a part of it, as when symmetric data put it on a face.
constexpr double twin_share = 0.5;

constexpr Index reach = foot_distance + 1, side = 2 * reach + 1;

/// The values round a peak, on all ranks, by their offsets from it. Beyond a wall they are mirrored. Outside
/// a region they are below all others.
class Surroundings
{
public:
  /// Collective.
  Surroundings(const Discretization &space, const double *field, const Cell &peak) : space(space), peak(peak)
  {
    for (int axis = 0; axis < space.grid().dim; ++axis)
      box = box.with(axis, -reach, reach + 1);
    for_each_cell(box, [&](const Cell &offset) {
      if (const Index entry = space.partition.stored().offset(cell_at(offset)); entry >= 0)
        values[box.offset(offset)] = field[entry];
    });
    space.ranks().sum(std::span(values).first(box.size()));
    for_each_cell(box, [&](const Cell &offset) {
      if (!space.partition.inside().contains(cell_at(offset)))
        values[box.offset(offset)] = -infinity;
    });
  }

  /// Whether the region leaves room for a foot along an axis. If not, it makes any peak narrow.
  bool has_room(int axis) const
  {
    Cell down{}, up{};
    down[axis] = -foot_distance;
    up[axis] = foot_distance;
    return std::max((*this)[down], (*this)[up]) > -infinity;
  }

  Cell cell_at(const Cell &offset) const
  {
    Cell cell = peak;
    for (int axis = 0; axis < space.grid().dim; ++axis)
      cell[axis] = space.tiling.source_of(axis, peak[axis] + offset[axis]);
    return cell;
  }

  double operator[](const Cell &offset) const { return values[box.offset(offset)]; }

  /// The highest on the ring round the peak in the plane of two axes, or on either side if they are the same.
  /// The whole ring, since an oblique ridge is narrow along both axes too.
  Cell highest_on_ring(int first_axis, int second_axis) const
  {
    Box ring = centre, within = centre;
    for (const int axis : {first_axis, second_axis})
    {
      Cell down{}, up{};
      down[axis] = -1;
      up[axis] = 1;
      const Cell &twin = (*this)[down] > (*this)[up] ? down : up;
      const Index shift = (*this)[twin] > twin_share * (*this)[Cell{}] ? twin[axis] : 0;
      ring = ring.with(axis, std::min<Index>(shift, 0) - foot_distance,
                       std::max<Index>(shift, 0) + foot_distance + 1);
      within = within.with(axis, ring.begin[axis] + 1, ring.end[axis] - 1);
    }
    Cell highest = ring.begin;
    for_each_cell(ring, [&](const Cell &offset) {
      if (!within.contains(offset) && (*this)[offset] > (*this)[highest])
        highest = offset;
    });
    return highest;
  }

private:
  static constexpr Box centre{{0, 0, 0}, {1, 1, 1}};

  const Discretization &space;
  Cell peak;
  Box box = centre;
  std::array<double, side * side * side> values{};
};

/// The first cell of the whole grid that has a value. Collective.
std::optional<Cell> locate(const Discretization &space, const double *field, double value)
{
  const Box whole = space.grid().box();
  const Index entry = std::find(field, field + space.n_points, value) - field;
  const double first = space.ranks().min(
      entry < space.n_points ? whole.offset(space.partition.stored().cell(entry)) : infinity);
  return first < infinity ? std::optional(whole.cell(static_cast<Index>(first))) : std::nullopt;
}
} // namespace

std::optional<Spike> find_spike(const Discretization &space, const double *field, double height)
{
  const std::optional<Cell> peak = locate(space, field, height);
  if (!peak)
    return {};
  const Surroundings near(space, field, *peak);
  const bool is_on_axis = space.grid().is_axis(0) && (*peak)[0] == 0;
  for (int first = 0; first < space.grid().dim; ++first)
    for (int second = first == 0 && is_on_axis ? 0 : first + 1; second < space.grid().dim; ++second)
      if (const Cell foot = near.highest_on_ring(first, second);
          near.has_room(first) && near.has_room(second) && near[foot] > -infinity &&
          near[foot] < foot_share * height)
        return Spike{*peak, near.cell_at(foot)};
  return {};
}
} // namespace relaxrd::internal
