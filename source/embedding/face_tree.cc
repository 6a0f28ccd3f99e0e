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

auto meets_box(const Place &lower, const Place &upper)
{
  return [box = hull(extent_of(lower), extent_of(upper))](const BoxTree::Node &node) {
    return meet(node.box, box);
  };
}

auto meets_segment(const Place &from, const Place &way)
{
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
    return enters <= leaves + graze;
  };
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

bool FaceTree::may_meet(const Place &lower, const Place &upper) const
{
  return tree.search(meets_box(lower, upper), [&](Index k) {
    const Face &face = faces[k];
    const Place normal = face.normal(dim);
    double least = 0, most = 0;
    for (int axis = 0; axis < dim; ++axis)
    {
      const double a = normal[axis] * (lower[axis] - face.corners[0][axis]),
                   b = normal[axis] * (upper[axis] - face.corners[0][axis]);
      least += std::min(a, b);
      most += std::max(a, b);
    }
    return meet(face.box(dim), hull(extent_of(lower), extent_of(upper))) && least <= 0 && most >= 0;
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

std::optional<FaceTree::Hit> FaceTree::first_hit(const Place &from, const Place &to) const
{
  const Place way = to - from;
  std::optional<Hit> first;
  tree.search(meets_segment(from, way), [&](Index k) {
    if (const Meeting at = meeting(faces[k], dim, from, way);
        at.is_hit(graze) && (!first || at.share < first->share))
      first = Hit{std::clamp(at.share, 0.0, 1.0), &faces[k]};
    return false;
  });
  return first;
}

std::optional<unsigned int> FaceTree::label_near(const Place &place, const Place &reach) const
{
  std::optional<std::pair<double, unsigned int>> best;
  tree.search(meets_box(place - reach, moved(place, 1, reach)), [&](Index k) {
    if (const std::pair found(rough_distance(faces[k], dim, place), faces[k].label); !best || found < *best)
      best = found;
    return false;
  });
  return best ? std::optional(best->second) : std::nullopt;
}
} // namespace relaxrd::internal
