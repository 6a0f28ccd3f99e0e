#include <relaxrd/internal/region/cutting/stages.h>

namespace relaxrd::internal::cutting
{
namespace
{
/// A search for the edge widens by this factor at a time. It starts narrow, and so finds the nearest sheet.
constexpr double widening = 32;

/// In spacings, how far a facet's centroid may be from its wall.
constexpr double middle_reach = 0.3;

/// The wall may be this many spacings from a facet's plane at the facet, and bend away by this slope beside
/// it.
constexpr double foot_reach = 0.05, foot_slope = 0.25;

/// Where the foot is the middle, its distance is at least this share of the way there. The height above the
/// facet's plane alone may be 0 or less at a corner.
constexpr double least_slant = 0.5;

/// A step of a stair keeps this share of its area, even if it stands at right angles to the surface.
constexpr double least_projection = 0.05;

/// A volume is closed if no more than this share of a face is missing.
constexpr double closed = 1e-14;

/// Finds points of the wall round one cell. Places here are true distances from its centre.
class Locator
{
public:
  Locator(const Setting &setting, const Cell &cell) : setting(setting), centre(setting.grid.centre(cell)) {}

  Facet on_edge(const Wall &wall) const
  {
    const double area = std::max(wall.area.size, norm(wall.vector));
    const Place normal = unit(wall.vector), centroid = scaled(wall.area.middle(), setting.spacing);
    const double spacing = spacing_along(normal), tiny = setting.nudge * spacing;
    Facet facet{wall.number, area, 1 / area * wall.vector, scaled(wall.anchor, setting.spacing), {}, 0};
    if (const auto found = find_edge(centroid, normal, middle_reach * spacing, middle_reach * spacing))
      facet.middle = centroid + *found * normal;
    // A stair of pixels is too long. Its projections add up to the surface that it stands for.
    if (const auto smooth = setting.shape.smooth_normal(wrapped(facet.middle), normal))
    {
      facet.area = std::max(dot(wall.vector, *smooth), least_projection * area);
      facet.normal = 1 / facet.area * wall.vector;
    }

    const double height = dot(facet.middle, normal);
    const double reach = foot_reach * spacing + foot_slope * norm(facet.middle - height * normal);
    const double start = std::max(height, 0.0);
    const auto found =
        height > -reach ? find_edge(start * normal, normal, std::min(start, reach), reach) : std::nullopt;
    facet.foot = found ? (start + *found) * normal : facet.middle;
    facet.distance =
        std::max(found ? start + *found : std::max(height, least_slant * norm(facet.middle)), tiny);
    return facet;
  }

  Facet on_box(const Wall &wall) const
  {
    const int axis = wall.number / 2;
    const Place normal = normal_of(wall.number);
    const double distance = std::round(2 * std::abs(wall.anchor[axis])) / 2 * setting.spacing[axis];
    Facet facet{wall.number,       wall.area.size, normal, scaled(wall.anchor, setting.spacing),
                distance * normal, distance};
    facet.middle[axis] = facet.foot[axis];
    if (side_of((distance - setting.nudge * setting.spacing[axis]) * normal) != Side::inside)
      facet.foot = facet.middle;
    return facet;
  }

private:
  enum class Side
  {
    inside,
    outside,
    off_box
  };

  bool is_off_box(const Place &point, int axis) const
  {
    return point[axis] < setting.grid.lower[axis] || point[axis] > setting.grid.upper[axis];
  }

  /// The coordinates of a place, back in the box along periodic axes.
  Place wrapped(const Place &place) const
  {
    const Grid &grid = setting.grid;
    Place point = centre + place;
    for (int axis = 0; axis < setting.dim; ++axis)
      if (setting.periodic[axis] && is_off_box(point, axis))
        point[axis] -= std::floor((point[axis] - grid.lower[axis]) / grid.length(axis)) * grid.length(axis);
    return point;
  }

  Side side_of(const Place &place) const
  {
    const Place point = wrapped(place);
    for (int axis = 0; axis < setting.dim; ++axis)
      if (!setting.periodic[axis] && is_off_box(point, axis))
        return Side::off_box;
    return setting.contains(point) ? Side::inside : Side::outside;
  }

  /// The length of one spacing in a direction.
  double spacing_along(const Place &direction) const
  {
    const Place &h = setting.spacing;
    const double length = norm({direction[0] / h[0], direction[1] / h[1], direction[2] / h[2]});
    return length > 0 ? 1 / length : h[0];
  }

  /// How far along a direction from `start`, between -back and `ahead`, the shape ends. The point is in it.
  std::optional<double> find_edge(const Place &start, const Place &direction, double back, double ahead) const
  {
    const auto side = [&](double along) { return side_of(start + along * direction); };
    const double spacing = spacing_along(direction), rounding = setting.rounding * spacing;
    double inner = 0, outer = 0;
    const bool starts_inside = side(0) == Side::inside;
    double &end = starts_inside ? outer : inner;
    const double limit = starts_inside ? ahead : back;
    for (double reach = setting.snap * spacing; (side(end) == Side::inside) == starts_inside;
         reach *= widening)
    {
      if (std::abs(end) == limit)
        return std::nullopt;
      end = (starts_inside ? 1 : -1) * std::min(reach, limit);
    }
    while (outer - inner > rounding)
    {
      const double middle = (inner + outer) / 2;
      (side(middle) == Side::inside ? inner : outer) = middle;
    }
    if (side(outer) == Side::off_box)
      return std::nullopt;
    // The margin keeps the point inside when it is added up in another way.
    return side(inner - rounding) == Side::inside ? inner - rounding : inner;
  }

  const Setting &setting;
  Place centre;
};

/// Spreads what a volume's vector areas lack of adding up to 0 over its edge. It comes from the bends within
/// blocks, and from snapping.
void close(const Setting &setting, const ControlVolume &volume, std::vector<Wall> &walls)
{
  Place gap{};
  double edge_area = 0;
  for (const Opening &opening : volume.openings)
    gap[opening.axis] -= (opening.is_upper ? 1 : -1) * opening.share * setting.face_area[opening.axis];
  for (const Wall &wall : walls)
  {
    gap = gap - wall.vector;
    edge_area += wall.is_edge() ? wall.area.size : 0;
  }
  for (Wall &wall : walls)
    if (wall.is_edge())
      wall.vector = wall.vector + wall.area.size / edge_area * gap;
  if (edge_area == 0 &&
      norm(gap) > closed * std::ranges::max(std::span(setting.face_area).first(setting.dim)))
    walls.push_back({first_edge_wall, 0, Moments::at(0.5 * unit(gap), norm(gap)), gap, {}});
}
} // namespace

void add_facets(const Setting &setting, ControlVolume &volume, std::vector<Wall> walls)
{
  close(setting, volume, walls);
  const Locator locator(setting, volume.cell);
  for (const Wall &wall : walls)
    volume.facets.push_back(wall.is_edge() ? locator.on_edge(wall) : locator.on_box(wall));
}
} // namespace relaxrd::internal::cutting
