#include <relaxrd/internal/region/cutting/stages.h>

#include <bitset>
#include <map>

namespace relaxrd::internal::cutting
{
namespace
{
using Point = Patch::Point;

/// A wall within 8 degrees of a face closes in on it.
constexpr double closing_cosine = 0.99;

/// Twice the area of a triangle; negative if it is clockwise.
double turn(const Point &a, const Point &b, const Point &c)
{
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

/// Keeps the part of a convex polygon to the left of a line.
void clip(std::vector<Point> &polygon, const Point &from, const Point &to)
{
  const std::size_t n = polygon.size();
  for (std::size_t k = 0; k < n; ++k)
  {
    const Point a = polygon[k], b = polygon[(k + 1) % n];
    const double left_a = turn(from, to, a), left_b = turn(from, to, b);
    if (left_a >= 0)
      polygon.push_back(a);
    if (left_a * left_b < 0)
    {
      const double share = left_a / (left_a - left_b);
      polygon.push_back({a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])});
    }
  }
  polygon.erase(polygon.begin(), polygon.begin() + n);
}

bool lie_apart(const Patch &a, const Patch &b)
{
  const auto is_before = [](const Patch &first, const Patch &second, int k) {
    const auto along = [k](const Point &point) { return point[k]; };
    return std::ranges::max(std::span(first.corners).first(first.n_corners), {}, along)[k] <=
           std::ranges::min(std::span(second.corners).first(second.n_corners), {}, along)[k];
  };
  return is_before(a, b, 0) || is_before(b, a, 0) || is_before(a, b, 1) || is_before(b, a, 1);
}

/// What two patches share, on the upper face of an axis.
Moments common_part(const Setting &setting, const Patch &a, const Patch &b, int axis)
{
  std::vector<Point> polygon(a.corners.begin(), a.corners.begin() + a.n_corners);
  for (int k = 0; k < b.n_corners; ++k)
    clip(polygon, b.corners[k], b.corners[(k + 1) % b.n_corners]);
  Moments sum;
  for (std::size_t k = 2; k < polygon.size(); ++k)
  {
    Place middle{};
    middle[axis] = 0.5;
    for (int j = 0; j < 2; ++j)
      middle[(axis + 1 + j) % 3] = (polygon[0][j] + polygon[k - 1][j] + polygon[k][j]) / 3;
    sum += Moments::at(scaled(middle, setting.diagonal), turn(polygon[0], polygon[k - 1], polygon[k]) / 2);
  }
  return sum;
}

/// The face between two cut cells. Each has its own view of it, and it is open where both see the shape.
class Face
{
public:
  Face(const Cover &cover, Index below, Index above, int axis)
    : cover(cover), setting(cover.setting), sides{below, above}, axis(axis)
  {
    for (int side = 0; side < 2; ++side)
      for (int k = 0; k < std::ssize(cell(side).fragments); ++k)
        if (Moments trace = cell(side).fragments[k].traces[face(side)]; trace.size > 0)
        {
          trace.first[axis] = trace.size / 2;
          views[side].push_back({k, trace});
        }
  }

  bool needs_patches() const { return !match(); }

  /// The patches are by cell.
  std::vector<Link> links(const std::vector<std::vector<Patch>> &patches) const
  {
    const std::optional<std::vector<Link>> matched = match();
    std::vector<Link> result = matched ? *matched : intersect(patches[sides[0]], patches[sides[1]]);
    std::erase_if(result,
                  [&](const Link &link) { return link.area.size <= setting.snap || is_pinched(link); });
    for (Link &link : result)
      if (link.area.size > 1 - setting.snap)
        link.area = whole_face(face(0));
    return result;
  }

private:
  struct View
  {
    int fragment;
    Moments area;
  };

  const CutCell &cell(int side) const { return cover.cells[sides[side]]; }
  int face(int side) const { return 2 * axis + 1 - side; }
  Link link(int below, int above, const Moments &area) const
  {
    return {{sides[0], below}, {sides[1], above}, axis, area};
  }

  /// Mostly one side sees all of the face, or both see the same, as far as they are accurate.
  std::optional<std::vector<Link>> match() const
  {
    std::vector<Link> result;
    for (const View &a : views[0])
      for (const View &b : views[1])
        if (a.area.size == 1 || b.area.size == 1)
          result.push_back(link(a.fragment, b.fragment, a.area.size == 1 ? b.area : a.area));
    if (!result.empty() || views[0].empty() || views[1].empty())
      return result;
    const double tolerance = setting.fineness.flatness;
    // The centroid of a sliver is less sure than its area. That matters only if there are several.
    const double reach = views[0].size() == 1 ? std::sqrt(tolerance) : tolerance;
    for (const View &a : views[0])
    {
      const auto is_same = [&](const View &b) {
        return std::abs(a.area.size - b.area.size) < tolerance &&
               norm(a.area.first - b.area.first) < tolerance &&
               norm(a.area.middle() - b.area.middle()) < reach;
      };
      const auto b = std::ranges::find_if(views[1], is_same);
      if (b == views[1].end() || views[0].size() != views[1].size())
        return std::nullopt;
      const Moments mean{(a.area.size + b->area.size) / 2, 0.5 * (a.area.first + b->area.first)};
      result.push_back(link(a.fragment, b->fragment, mean));
    }
    return result;
  }

  std::vector<Link> intersect(const std::vector<Patch> &below, const std::vector<Patch> &above) const
  {
    std::map<std::array<int, 2>, Moments> areas;
    for (const Patch &a : below)
      if (a.face == face(0))
        for (const Patch &b : above)
          if (b.face == face(1) && !lie_apart(a, b))
            areas[{a.fragment, b.fragment}] += common_part(setting, a, b, axis);
    std::vector<Link> result;
    result.reserve(areas.size());
    for (const auto &[fragments, area] : areas)
      result.push_back(link(fragments[0], fragments[1], area));
    return result;
  }

  /// Whether two parts only touch on the face, as two discs may.
  bool is_pinched(const Link &link) const
  {
    const auto closes_in = [&](int side, int fragment) {
      return std::ranges::any_of(cell(side).fragments[fragment].walls, [&](const Wall &wall) {
        return dot(unit(wall.vector), normal_of(face(side))) > closing_cosine;
      });
    };
    return link.area.size < setting.grazing && closes_in(0, link.below.number) &&
           closes_in(1, link.above.number);
  }

  const Cover &cover;
  const Setting &setting;
  std::array<Index, 2> sides;
  int axis;
  std::array<std::vector<View>, 2> views;
};

/// Calls f(axis, the cell above) for the upper faces of a cut cell that lead to another.
template <typename F>
void for_each_face(const Cover &cover, Index below, const F &f)
{
  for (int axis = 0; axis < cover.setting.dim; ++axis)
  {
    const std::optional<Cell> other = cover.setting.neighbour(cover.cells[below].cell, 2 * axis + 1);
    if (const Index above = other ? cover.find(*other) : -1; above >= 0)
      f(axis, above);
  }
}

/// By cell, for those faces that need them. They are many, so cells are cut again rather than keep them all.
std::vector<std::vector<Patch>> find_patches(const Cover &cover)
{
  const Index n = std::ssize(cover.cells);
  std::vector<std::bitset<6>> needs(n);
  for (Index below = 0; below < n; ++below)
    for_each_face(cover, below, [&](int axis, Index above) {
      needs[below][2 * axis + 1] = needs[above][2 * axis] = Face(cover, below, above, axis).needs_patches();
    });
  std::vector<std::vector<Patch>> patches(n);
  for_each_cut(n, [&](Index k) {
    if (needs[k].any())
      std::ranges::copy_if(cover.patches(cover.cells[k]), std::back_inserter(patches[k]),
                           [&](const Patch &patch) { return needs[k][patch.face]; });
  });
  return patches;
}
} // namespace

std::vector<Link> link_fragments(const Cover &cover)
{
  const std::vector<std::vector<Patch>> patches = find_patches(cover);
  std::vector<std::vector<Link>> by_cell(cover.cells.size());
  for_each_cut(std::ssize(by_cell), [&](Index below) {
    for_each_face(cover, below, [&](int axis, Index above) {
      std::ranges::copy(Face(cover, below, above, axis).links(patches), std::back_inserter(by_cell[below]));
    });
  });
  std::vector<Link> links;
  for (const std::vector<Link> &some : by_cell)
    links.insert(links.end(), some.begin(), some.end());
  return links;
}
} // namespace relaxrd::internal::cutting
