#include <relaxrd/internal/embedding/face_tree.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// A segment that misses a face by this share of either's size has met it, but for round-off.
constexpr double graze = 1e-12;

/// The two sides from a face's first corner. A segment is taken for a strip along z.
std::array<Place, 2> sides_of(const Face &face, int dim)
{
  return {face.corners[1] - face.corners[0], dim == 3 ? face.corners[2] - face.corners[0] : Place{0, 0, 1}};
}

/// Where a line meets the plane of a face: the share of its way, and the weights of the corners.
struct Meeting
{
  double share;
  std::array<double, 3> weights;

  /// Lines along the plane have no finite numbers, and so miss.
  bool is_hit(double margin) const
  {
    return share >= -margin && share <= 1 + margin &&
           std::ranges::all_of(weights, [&](double weight) { return weight >= -margin; });
  }
};

Meeting meeting(const Face &face, int dim, const Place &from, const Place &way)
{
  const auto [a, b] = sides_of(face, dim);
  const Place start = from - face.corners[0], p = cross(way, b), q = cross(start, a);
  const double scale = 1 / dot(a, p), along_a = scale * dot(start, p), along_b = scale * dot(way, q);
  return {scale * dot(b, q), {1 - along_a - along_b, along_a, along_b}};
}

/// The square of the distance to a point of the face that is the nearest, if the place lies over the face.
double rough_distance(const Face &face, int dim, const Place &place)
{
  const Meeting foot = meeting(face, dim, place, face.normal(dim));
  Place way{};
  double sum = 0;
  for (int k = 0; k < dim; ++k)
  {
    const double weight = std::max(foot.weights[k], 0.0);
    sum += weight;
    for (int axis = 0; axis < dim; ++axis)
      way[axis] += weight * (face.corners[k][axis] - place[axis]);
  }
  return dot(way, way) / (sum * sum);
}

/// Whether the plane through an origin passes through a box.
bool cuts(const Place &normal, const Place &origin, const Extent &box)
{
  double least = 0, most = 0;
  for (int axis = 0; axis < 3; ++axis)
  {
    const double a = normal[axis] * (box[axis].lower - origin[axis]),
                 b = normal[axis] * (box[axis].upper - origin[axis]);
    least += std::min(a, b);
    most += std::max(a, b);
  }
  return least <= 0 && most >= 0;
}

} // namespace

Place Face::normal(int dim) const
{
  if (dim == 1)
    return {1, 0, 0};
  auto [a, b] = sides_of(*this, dim);
  for (double &part : a)
    part /= dim - 1;
  return cross(a, b);
}

Place Face::middle(int dim) const
{
  Place sum{};
  for (int k = 0; k < dim; ++k)
    for (int axis = 0; axis < dim; ++axis)
      sum[axis] += corners[k][axis] / dim;
  return sum;
}

void FaceList::add(const Face &face)
{
  entries.push_back({face.box(dim), face.normal(dim), face.corners[0], &face});
}

std::pair<Place, Interval> FaceList::slab() const
{
  Place across{};
  for (const Entry &entry : entries)
    across = moved(across, dot(across, entry.normal) < 0 ? -1 : 1, entry.normal);
  Interval span{HUGE_VAL, -HUGE_VAL};
  for (const Entry &entry : entries)
    for (int k = 0; k < dim; ++k)
      span = hull(span, Interval::point(dot(across, entry.face->corners[k])));
  return {across, span};
}

bool FaceList::may_meet(const Extent &box) const
{
  return std::ranges::any_of(entries, [&](const Entry &entry) {
    return meet(entry.box, box) && cuts(entry.normal, entry.origin, box);
  });
}

int FaceList::count_hits(const Place &from, const Place &to) const
{
  const Extent box = hull(extent_of(from), extent_of(to));
  int count = 0;
  for (const Entry &entry : entries)
    count += (entry.height(from) < 0) != (entry.height(to) < 0) && meet(entry.box, box) &&
             meeting(*entry.face, dim, from, to - from).is_hit(0);
  return count;
}

std::optional<FaceList::Hit> FaceList::first_hit(const Place &from, const Place &to) const
{
  const Place way = to - from;
  const Extent box = hull(extent_of(moved(from, -graze, way)), extent_of(moved(to, graze, way)));
  std::optional<Hit> first;
  for (const Entry &entry : entries)
    if (meet(entry.box, box))
      if (const Meeting at = meeting(*entry.face, dim, from, way);
          at.is_hit(graze) && (!first || at.share < first->share))
        first = Hit{std::clamp(at.share, 0.0, 1.0), entry.face};
  return first;
}

std::string describe(const Place &place, int dim)
{
  return Grid{.dim = dim, .lower = place, .upper = place}.describe({});
}

FaceTree::FaceTree(std::vector<Face> list, int dim) : dim(dim), faces(std::move(list))
{
  std::vector<Extent> boxes(faces.size());
  std::ranges::transform(faces, boxes.begin(), [=](const Face &face) { return face.box(dim); });
  tree = BoxTree(boxes);
}

bool FaceTree::may_meet(const Extent &box) const
{
  return tree.search(meets_box(box), [&](Index k) {
    return meet(faces[k].box(dim), box) && cuts(faces[k].normal(dim), faces[k].corners[0], box);
  });
}

void FaceTree::find_near(const Extent &box, FaceList &list) const
{
  list.clear();
  tree.search(meets_box(box), [&](Index k) {
    if (meet(faces[k].box(dim), box))
      list.add(faces[k]);
    return false;
  });
}

int FaceTree::count_hits(const Place &from, const Place &to) const
{
  const Place way = to - from;
  int count = 0;
  tree.search(meets_segment(from, way), [&](Index k) {
    count += meeting(faces[k], dim, from, way).is_hit(0);
    return false;
  });
  return count;
}

std::optional<unsigned int> FaceTree::label_near(const Place &place, const Place &reach) const
{
  std::optional<std::pair<double, unsigned int>> best;
  tree.search(meets_box(hull(extent_of(place - reach), extent_of(moved(place, 1, reach)))), [&](Index k) {
    if (const std::pair found(rough_distance(faces[k], dim, place), faces[k].label); !best || found < *best)
      best = found;
    return false;
  });
  return best ? std::optional(best->second) : std::nullopt;
}
} // namespace relaxrd::internal
