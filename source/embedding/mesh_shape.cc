#include <relaxrd/internal/embedding/mesh_shape.h>
#include <relaxrd/internal/expression/operation.h>
#include <relaxrd/internal/text/refuse.h>

#include <cmath>
#include <limits>

namespace relaxrd::internal
{
namespace
{
/// The nudge, in spacings, is above the coordinates' round-off. It is below that by which Region itself keeps
/// off the grid's lines, so a face on such a line leaves no sliver.
constexpr double least_nudge = 1e-11, nudge_roundings = 64;

/// Directions that no mesh is likely to follow. The first is also that of the nudge.
constexpr std::array<Place, 7> directions{{{0.6180339887, 0.3819171143, 0.8414709848},
                                           {-0.7390851332, 0.5772156649, -0.3010299957},
                                           {0.2614972128, -0.9159655942, -0.5671432904},
                                           {-0.4342944819, -0.6601618158, 0.7642236536},
                                           {0.8346268417, -0.2801694990, 0.3532363719},
                                           {-0.1945280495, 0.8705883800, 0.6243299885},
                                           {0.6627434193, 0.7044221010, -0.4749493799}}};

/// Where a curved surface has hanging nodes, its faces leave cracks for a ray to slip through. So rays vote,
/// until one answer leads by this many.
constexpr int lead_with_cracks = 3;

/// The two sides of a face are tested this many nudges off it.
constexpr double side_nudges = 1000;

/// Of a cell. Its neighbourhood reaches so far beyond it.
constexpr double margin = 0.01;

double nudge_for(const Grid &grid)
{
  double largest = 0;
  for (int axis = 0; axis < grid.dim; ++axis)
    largest = std::max({largest, std::abs(grid.lower[axis]), std::abs(grid.upper[axis])});
  return std::max(least_nudge * grid.smallest_spacing(),
                  nudge_roundings * std::numeric_limits<double>::epsilon() * largest);
}

/// A hash of the sides of some triangles, in which those that two of them share cancel.
std::uint64_t sum_of_rims(const Grid &grid, const std::vector<Face> &faces)
{
  // Corners within this share of a cell are one.
  constexpr double same_corner = 1e-6;
  std::uint64_t sum = 0;
  for (const Face &face : faces)
  {
    std::array<std::uint64_t, 3> corners{};
    for (int k = 0; k < 3; ++k)
      for (int axis = 0; axis < 3; ++axis)
        corners[k] = formula::mix(corners[k], std::llround((face.corners[k][axis] - grid.lower[axis]) /
                                                               (same_corner * grid.spacing(axis)) +
                                                           directions[0][axis]));
    for (int k = 0; k < 3; ++k)
      sum ^= formula::mix(std::min(corners[k], corners[(k + 1) % 3]),
                          std::max(corners[k], corners[(k + 1) % 3]));
  }
  return sum;
}

/// Only the coordinates of the dimension move.
Place moved(const Place &place, double factor, Place way, int dim)
{
  std::fill(way.begin() + dim, way.end(), 0);
  return internal::moved(place, factor, way);
}
} // namespace

void refuse_slit(const Place &place, int dim)
{
  refuse("The mesh lies on both sides of its boundary near {}. A grid cannot see a slit without width; give "
         "it the width of a few cells, or join the parts of the mesh.",
         describe(place, dim));
}

MeshShape::MeshShape(const Grid &grid, const std::vector<Face> &box_faces,
                     const std::vector<Face> &edge_faces)
  : grid(grid), on_box(box_faces, grid.dim), edge(edge_faces, grid.dim), nudge(nudge_for(grid)),
    needed_lead(
        grid.dim < 3 || sum_of_rims(grid, box_faces) == sum_of_rims(grid, edge_faces) ? 1 : lead_with_cracks)
{
  for (const Face &face : edge_faces)
    check_sides(face);
}

void MeshShape::check_sides(const Face &face) const
{
  const Place middle = face.middle(grid.dim), normal = face.normal(grid.dim);
  const double step = side_nudges * nudge / std::hypot(normal[0], normal[1], normal[2]);
  // A face that is doubled is met twice. One next to a crack is met once, whatever lies on its sides.
  const Place from = moved(middle, -step, normal, grid.dim), to = moved(middle, step, normal, grid.dim);
  if (edge.count_hits(from, to) > 1 && encloses(from) && encloses(to))
    refuse_slit(middle, grid.dim);
}

Place MeshShape::nudged(Place place) const
{
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    const double step = nudge * directions[0][axis];
    place[axis] = std::clamp(place[axis] + step, grid.lower[axis] + step, grid.upper[axis] - step);
  }
  return place;
}

bool MeshShape::encloses(const Place &place) const
{
  int lead = 0;
  for (Place direction : directions)
  {
    // A ray that leads away from the middle of the box passes few faces.
    double outwards = 0;
    for (int axis = 0; axis < grid.dim; ++axis)
      outwards += direction[axis] * (2 * place[axis] - grid.lower[axis] - grid.upper[axis]);
    direction = moved({}, outwards < 0 ? -1 : 1, direction, grid.dim);
    // The ray ends well outside the box.
    double length = HUGE_VAL;
    for (int axis = 0; axis < grid.dim; ++axis)
      length = std::min(length, 2 * grid.length(axis) / std::abs(direction[axis]));
    const Place far = moved(place, length, direction, grid.dim);
    lead += (on_box.count_hits(place, far) + edge.count_hits(place, far)) % 2 == 1 ? 1 : -1;
    if (std::abs(lead) == needed_lead)
      break;
  }
  return lead > 0;
}

MeshShape::Neighbourhood &MeshShape::round(const Extent &box) const
{
  Neighbourhood &near = neighbourhoods.get(grid.dim);
  if (holds(near.box, box))
    return near;
  near.box = box;
  for (int axis = 0; axis < grid.dim; ++axis)
  {
    const double h = grid.spacing(axis),
                 first = grid.lower[axis] + h * std::floor((box[axis].middle() - grid.lower[axis]) / h);
    near.box[axis] = hull(box[axis], {first - margin * h, first + (1 + margin) * h});
  }
  edge.find_near(near.box, near.faces);
  near.slab = near.faces.slab();
  near.beyond_slab = {};
  near.landmarks.clear();
  return near;
}

// A segment within the grid's box meets only the edge.
bool MeshShape::encloses(const Place &place, Neighbourhood &near) const
{
  const auto &[across, span] = near.slab;
  if (const double height = dot(across, place), clearance = side_nudges * nudge * length_of(across);
      height < span.lower - clearance || height > span.upper + clearance)
  {
    std::optional<bool> &is_inside = near.beyond_slab[height > span.upper];
    return is_inside ? *is_inside : is_inside.emplace(encloses(place));
  }
  int lead = 0;
  for (std::size_t k = 0; k < directions.size() && std::abs(lead) < needed_lead; ++k)
  {
    if (k == near.landmarks.size())
    {
      Place landmark{};
      for (int axis = 0; axis < grid.dim; ++axis)
        landmark[axis] = near.box[axis].middle() + directions[k][axis] * near.box[axis].width() / 2;
      landmark = nudged(landmark);
      near.landmarks.emplace_back(landmark, encloses(landmark));
    }
    const auto &[landmark, is_inside] = near.landmarks[k];
    lead += (near.faces.count_hits(place, landmark) % 2 == 1) != is_inside ? 1 : -1;
  }
  return lead > 0;
}

Shape::Overlap MeshShape::overlap(const Place &lower, const Place &upper) const
{
  const Place from = nudged(lower);
  const Extent box = hull(extent_of(from), extent_of(nudged(upper)));
  bool is_small = true;
  for (int axis = 0; axis < grid.dim; ++axis)
    is_small = is_small && box[axis].width() < grid.spacing(axis) * (1 - margin);
  if (is_small ? round(box).faces.may_meet(box) : edge.may_meet(box))
    return Overlap::unknown;
  return (is_small ? encloses(from, round(box)) : encloses(from)) ? Overlap::inside : Overlap::outside;
}

void MeshShape::contains(std::span<const Place> points, std::span<char> answers) const
{
  std::ranges::transform(points, answers.begin(), [&](const Place &point) {
    const Place place = nudged(point);
    return encloses(place, round(extent_of(place)));
  });
}

void MeshShape::cross(std::span<const Segment> segments, std::span<Crossing> crossings) const
{
  std::ranges::transform(segments, crossings.begin(), [&](const Segment &segment) {
    const Place inner = nudged(segment.inner), outer = nudged(segment.outer);
    const std::optional<FaceList::Hit> hit =
        round(hull(extent_of(inner), extent_of(outer))).faces.first_hit(inner, outer);
    return hit ? Crossing{hit->share, static_cast<int>(hit->face->label)} : cross_at_crack(inner, outer);
  });
}

Shape::Crossing MeshShape::cross_at_crack(const Place &inner, const Place &outer) const
{
  // A crack is wider than the 2^-30 of a segment that these leave open.
  constexpr int halvings = 30;
  const Place way = moved(outer, -1, inner, grid.dim);
  double share = 0.5, step = 0.25;
  for (int k = 0; k < halvings; ++k, step /= 2)
    share += encloses(moved(inner, share, way, grid.dim)) ? step : -step;

  std::optional<unsigned int> label;
  for (double reach = grid.smallest_spacing(); !label; reach *= 2)
    label = edge.label_near(moved(inner, share, way, grid.dim), {reach, reach, reach});
  return {share, static_cast<int>(*label)};
}
} // namespace relaxrd::internal
