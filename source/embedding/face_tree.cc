#include <relaxrd/internal/embedding/face_tree.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// So few faces are tested sooner than the boxes round them.
constexpr Index leaf_size = 4;

/// A segment that misses a face by this share of either's size has met it, but for round-off.
constexpr double graze = 1e-12;

Place operator-(const Place &a, const Place &b)
{
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

Place cross(const Place &a, const Place &b)
{
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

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

Meeting meet(const Face &face, int dim, const Place &from, const Place &way)
{
  const auto [a, b] = sides_of(face, dim);
  const Place start = from - face.corners[0], p = cross(way, b), q = cross(start, a);
  const double scale = 1 / dot(a, p), along_a = scale * dot(start, p), along_b = scale * dot(way, q);
  return {scale * dot(b, q), {1 - along_a - along_b, along_a, along_b}};
}

/// The square of the distance to a point of the face that is the nearest, if the place lies over the face.
double rough_distance(const Face &face, int dim, const Place &place)
{
  const Meeting foot = meet(face, dim, place, face.normal(dim));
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
  return [=](const Place &from, const Place &to) {
    for (int axis = 0; axis < 3; ++axis)
      if (from[axis] > upper[axis] || to[axis] < lower[axis])
        return false;
    return true;
  };
}

auto meets_segment(const Place &from, const Place &way)
{
  const Place inverse{1 / way[0], 1 / way[1], 1 / way[2]};
  return [=](const Place &lower, const Place &upper) {
    double enters = 0, leaves = 1;
    for (int axis = 0; axis < 3; ++axis)
      if (way[axis] != 0)
      {
        const double a = (lower[axis] - from[axis]) * inverse[axis],
                     b = (upper[axis] - from[axis]) * inverse[axis];
        enters = std::max(enters, std::min(a, b));
        leaves = std::min(leaves, std::max(a, b));
      }
      else if (from[axis] < lower[axis] || from[axis] > upper[axis])
        return false;
    return enters <= leaves + graze;
  };
}

void enclose(const Face &face, int dim, Place &lower, Place &upper)
{
  for (int k = 0; k < dim; ++k)
    for (int axis = 0; axis < 3; ++axis)
    {
      lower[axis] = std::min(lower[axis], face.corners[k][axis]);
      upper[axis] = std::max(upper[axis], face.corners[k][axis]);
    }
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
  if (!faces.empty())
    split(0, std::ssize(faces));
}

void FaceTree::split(Index first, Index count)
{
  Node node{faces[first].corners[0], faces[first].corners[0], first, count, 0};
  for (Index k = first; k < first + count; ++k)
    enclose(faces[k], dim, node.lower, node.upper);
  const std::size_t place = nodes.size();
  nodes.push_back(node);
  if (count > leaf_size)
  {
    const Place size = node.upper - node.lower;
    const int axis = std::ranges::max_element(size) - size.begin();
    const auto begin = faces.begin() + first;
    std::nth_element(begin, begin + count / 2, begin + count,
                     [&](const Face &a, const Face &b) { return a.middle(dim)[axis] < b.middle(dim)[axis]; });
    split(first, count / 2);
    split(first + count / 2, count - count / 2);
  }
  nodes[place].next = std::ssize(nodes);
}

template <typename Test, typename Visit>
bool FaceTree::search(const Test &passes, const Visit &visit) const
{
  for (Index k = 0; k < std::ssize(nodes);)
  {
    const Node &node = nodes[k];
    const bool is_open = passes(node.lower, node.upper);
    if (is_open && node.count <= leaf_size)
      for (Index f = node.first; f < node.first + node.count; ++f)
        if (visit(faces[f]))
          return true;
    k = is_open ? k + 1 : node.next;
  }
  return false;
}

bool FaceTree::may_meet(const Place &lower, const Place &upper) const
{
  const auto is_near = meets_box(lower, upper);
  return search(is_near, [&](const Face &face) {
    Place from = face.corners[0], to = from;
    enclose(face, dim, from, to);
    const Place normal = face.normal(dim);
    double least = 0, most = 0;
    for (int axis = 0; axis < dim; ++axis)
    {
      const double a = normal[axis] * (lower[axis] - face.corners[0][axis]),
                   b = normal[axis] * (upper[axis] - face.corners[0][axis]);
      least += std::min(a, b);
      most += std::max(a, b);
    }
    return is_near(from, to) && least <= 0 && most >= 0;
  });
}

int FaceTree::count_hits(const Place &from, const Place &to) const
{
  const Place way = to - from;
  int count = 0;
  search(meets_segment(from, way), [&](const Face &face) {
    count += meet(face, dim, from, way).is_hit(0);
    return false;
  });
  return count;
}

std::optional<FaceTree::Hit> FaceTree::first_hit(const Place &from, const Place &to) const
{
  const Place way = to - from;
  std::optional<Hit> first;
  search(meets_segment(from, way), [&](const Face &face) {
    if (const Meeting at = meet(face, dim, from, way);
        at.is_hit(graze) && (!first || at.share < first->share))
      first = Hit{std::clamp(at.share, 0.0, 1.0), face.label};
    return false;
  });
  return first;
}

std::optional<unsigned int> FaceTree::label_near(const Place &place, const Place &reach) const
{
  std::optional<std::pair<double, unsigned int>> best;
  search(meets_box(place - reach, place - (Place{} - reach)), [&](const Face &face) {
    if (const std::pair found(rough_distance(face, dim, place), face.label); !best || found < *best)
      best = found;
    return false;
  });
  return best ? std::optional(best->second) : std::nullopt;
}
} // namespace relaxrd::internal
