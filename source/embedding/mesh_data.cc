#include <relaxrd/internal/embedding/mesh_data.h>
#include <relaxrd/internal/space/subgrid/place_function.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// Of a spacing: far above the error of a mesh's vertices, and below any layer that it resolves.
constexpr double mesh_round_off = 1e-9;
/// The coordinates' own round-off is within this many times their last bit.
constexpr double most_roundings = 16;
/// Along no line that a mesh is likely to follow.
constexpr Place nudge{0.6180339887, 0.3819171143, 0.8414709848};
/// In spacings. A place outside all simplices is looked for within the first reach, and then the second.
/// Further off is a hole.
constexpr std::array reaches{0.1, 1.5};

/// The part of a simplex that is yet to be cut. It loses a corner on each plane that it is sliced by.
struct Piece
{
  struct Corner
  {
    Place place;
    double value;
  };

  std::array<Corner, 4> corners;
  int n;

  UnstructuredData::Sample sample() const
  {
    const auto side = [&](int k) { return corners[k].place - corners[0].place; };
    UnstructuredData::Sample found{{},
                                   n == 4   ? std::abs(dot(side(1), cross(side(2), side(3)))) / 6
                                   : n == 3 ? length_of(cross(side(1), side(2))) / 2
                                   : n == 2 ? length_of(side(1))
                                            : 1,
                                   corners[0].value};
    for (int k = 0; k < n; ++k)
    {
      found.place = moved(found.place, 1.0 / n, corners[k].place);
      found.value += (corners[k].value - corners[0].value) / n;
    }
    return found;
  }
};

/// Keeps what lies within the sides of a box from one on. An edge that crosses a side is split there, which
/// makes two simplices.
void clip(Piece piece, const Extent &box, int side, int dim, std::vector<UnstructuredData::Sample> &samples)
{
  for (; side < 2 * dim; ++side)
  {
    const int axis = side / 2;
    const double plane = side % 2 ? box[axis].upper : box[axis].lower;
    const auto depth = [&](int k) { return (side % 2 ? -1 : 1) * (piece.corners[k].place[axis] - plane); };
    int inner = -1, outer = -1, n_on_plane = 0;
    for (int k = 0; k < piece.n; ++k)
      if (depth(k) == 0)
        ++n_on_plane;
      else
        (depth(k) > 0 ? inner : outer) = k;
    if (inner < 0)
      return;
    if (outer >= 0)
    {
      const Piece::Corner &a = piece.corners[inner], &b = piece.corners[outer];
      const double share = depth(inner) / (depth(inner) - depth(outer));
      Piece::Corner between{moved(a.place, share, b.place - a.place), a.value + share * (b.value - a.value)};
      between.place[axis] = plane;
      Piece other = piece;
      other.corners[inner] = piece.corners[outer] = between;
      clip(other, box, side--, dim, samples);
    }
    else if (box[axis].is_point())
    {
      if (n_on_plane + 1 < piece.n)
        return;
      piece.corners[inner] = piece.corners[--piece.n];
      ++side;
    }
  }
  samples.push_back(piece.sample());
}
} // namespace

Simplices::Simplices(const Grid &grid, std::vector<Place> all_points,
                     std::vector<Subdivision::Corners> all_corners)
  : dim(grid.dim), domain(hull_of(all_points)), points(std::move(all_points)), corners(std::move(all_corners))
{
  for (int axis = 0; axis < dim; ++axis)
  {
    spacing[axis] = grid.spacing(axis);
    round_off[axis] = std::max(mesh_round_off * spacing[axis], most_roundings * resolution(grid, axis));
  }
  std::vector<Extent> boxes(corners.size());
  for (Index k = 0; k < std::ssize(boxes); ++k)
    boxes[k] = box_of(k);
  tree = BoxTree(boxes);
}

Extent Simplices::box_of(Index k) const
{
  Extent box = extent_of(points[corners[k][0]]);
  for (int j = 1; j <= dim; ++j)
    box = hull(box, extent_of(points[corners[k][j]]));
  return box;
}

MeshData::MeshData(std::shared_ptr<const Simplices> simplices, std::vector<double> at_points)
  : UnstructuredData(simplices->dim), mesh(std::move(simplices)), values(std::move(at_points)),
    spans(mesh->tree.nodes().size(), Interval{HUGE_VAL, -HUGE_VAL})
{
  mosaic = true;
  const std::vector<BoxTree::Node> &nodes = mesh->tree.nodes();
  for (Index k = std::ssize(nodes) - 1; k >= 0; --k)
    if (!nodes[k].is_leaf())
      spans[k] = hull(spans[k + 1], spans[nodes[k + 1].next]);
    else
      for (const Index simplex : std::span(mesh->tree.order()).subspan(nodes[k].first, nodes[k].count))
      {
        const Interval span = span_in(simplex);
        spans[k] = hull(spans[k], span);
        mosaic = mosaic && span.is_point();
        if (few_values.size() <= most_levels && std::ranges::count(few_values, span.lower) == 0)
          few_values.push_back(span.lower);
      }
  stepped.fill(mosaic);
  if (!mosaic || few_values.size() > most_levels)
    few_values.clear();
}

Interval MeshData::span_in(Index k) const
{
  Interval span = Interval::point(values[mesh->corners[k][0]]);
  for (int j = 1; j <= dim; ++j)
    span = hull(span, Interval::point(values[mesh->corners[k][j]]));
  return span;
}

Place MeshData::nudged(Place place) const
{
  for (int axis = 0; axis < dim; ++axis)
  {
    const double step = nudge[axis] * mesh->round_off[axis];
    place[axis] = mesh->domain[axis].narrowed(step).clamp(place[axis] + step);
  }
  return place;
}

Extent MeshData::nudged(Extent box) const
{
  const Place middle = nudged(middle_of(box));
  for (int axis = 0; axis < 3; ++axis)
    box[axis] = axis >= dim                                     ? Interval::point(0)
                : box[axis].width() > 4 * mesh->round_off[axis] ? box[axis].narrowed(mesh->round_off[axis])
                                                                : Interval::point(middle[axis]);
  return box;
}

// In fewer dimensions a simplex is taken for a prism along the other axes.
MeshData::Weights MeshData::weights_in(Index k, const Place &place) const
{
  const Place &origin = mesh->points[mesh->corners[k][0]];
  const auto side = [&](int j) { return mesh->points[mesh->corners[k][j]] - origin; };
  const Place a = side(1), b = dim > 1 ? side(2) : Place{0, 1, 0}, c = dim > 2 ? side(3) : Place{0, 0, 1},
              way = place - origin, p = cross(b, c), q = cross(a, way);
  const double scale = 1 / dot(a, p);
  Weights weights{1, scale * dot(way, p), scale * dot(c, q), -scale * dot(b, q)};
  for (int j = 1; j <= dim; ++j)
    weights[0] -= weights[j];
  return weights;
}

double MeshData::value_in(Index k, const Weights &weights) const
{
  const double first = values[mesh->corners[k][0]];
  double value = first;
  for (int j = 1; j <= dim && !mosaic; ++j)
    value += weights[j] * (values[mesh->corners[k][j]] - first);
  return value;
}

double MeshData::value_at(const Place &given) const
{
  const Place place = nudged(given);
  Extent near = extent_of(place);
  double value = std::nan(""), least_distance = HUGE_VAL;
  const auto consider = [&](Index k) {
    Weights weights = weights_in(k, place);
    if (std::all_of(weights.begin(), weights.begin() + dim + 1, [](double weight) { return weight >= 0; }))
    {
      value = value_in(k, weights);
      return true;
    }
    if (near[0].is_point())
      return false;
    double sum = 0;
    for (int j = 0; j <= dim; ++j)
      sum += weights[j] = std::max(weights[j], 0.0);
    Place way{};
    for (int j = 0; j <= dim; ++j)
      way = moved(way, weights[j] /= sum, mesh->points[mesh->corners[k][j]] - place);
    if (length_of(way) < least_distance)
    {
      least_distance = length_of(way);
      value = value_in(k, weights);
    }
    return false;
  };
  if (mesh->tree.search(meets_box(near), consider))
    return value;
  for (std::size_t k = 0; k < reaches.size() && std::isnan(value); ++k)
  {
    for (int axis = 0; axis < dim; ++axis)
      near[axis] = {place[axis] - reaches[k] * mesh->spacing[axis],
                    place[axis] + reaches[k] * mesh->spacing[axis]};
    mesh->tree.search(
        [&](const BoxTree::Node &node) {
          const Place nearest{node.box[0].clamp(place[0]), node.box[1].clamp(place[1]),
                              node.box[2].clamp(place[2])};
          return meet(node.box, near) && length_of(nearest - place) < least_distance;
        },
        consider);
  }
  return value;
}

Interval MeshData::over(const Extent &given) const
{
  const Extent box = nudged(given);
  Interval found{HUGE_VAL, -HUGE_VAL};
  mesh->tree.search(
      [&](const BoxTree::Node &node) {
        const Interval &span = spans[&node - mesh->tree.nodes().data()];
        if (!meet(node.box, box) || (found.contains(span.lower) && found.contains(span.upper)))
          return false;
        if (holds(box, node.box))
          found = hull(found, span);
        return !holds(box, node.box);
      },
      [&](Index k) {
        found = meet(mesh->box_of(k), box) ? hull(found, span_in(k)) : found;
        return false;
      });
  if (found.lower <= found.upper)
    return found;
  const double beside = value_at(middle_of(box));
  return Interval::point(std::isnan(beside) ? values[0] : beside);
}

void MeshData::cover(const Extent &given, std::vector<Sample> &samples) const
{
  samples.clear();
  const Extent box = nudged(given);
  mesh->tree.search(meets_box(box), [&](Index k) {
    Piece piece{{}, dim + 1};
    for (int j = 0; j <= dim; ++j)
      piece.corners[j] = {mesh->points[mesh->corners[k][j]], values[mesh->corners[k][j]]};
    if (meet(mesh->box_of(k), box))
      clip(piece, box, 0, dim, samples);
    return false;
  });
}

void MeshData::cover(const Place &first, const Place &last, std::vector<Sample> &samples) const
{
  samples.clear();
  const Place from = nudged(first), to = nudged(last), way = to - from;
  const Extent box = hull(extent_of(from), extent_of(to));
  mesh->tree.search(meets_segment(from, way), [&](Index k) {
    if (!meet(mesh->box_of(k), box))
      return false;
    Weights start = weights_in(k, from);
    const Weights end = weights_in(k, to);
    Interval within{0, 1};
    for (int j = 0; j <= dim; ++j)
      if (const double share = start[j] / (start[j] - end[j]); start[j] < 0 && end[j] < 0)
        return false;
      else if (start[j] < 0)
        within.lower = std::max(within.lower, share);
      else if (end[j] < 0)
        within.upper = std::min(within.upper, share);
    for (int j = 0; j <= dim; ++j)
      start[j] = std::lerp(start[j], end[j], within.middle());
    if (within.lower < within.upper)
      samples.push_back(
          {moved(from, within.middle(), way), within.width() * length_of(way), value_in(k, start)});
    return false;
  });
}
} // namespace relaxrd::internal
