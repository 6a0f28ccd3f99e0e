#include <relaxrd/internal/region/cutting/fragment.h>
#include <relaxrd/internal/region/outline.h>

#include <bitset>

namespace relaxrd::internal
{
namespace
{
using namespace cutting;

/// Of the neighbourhoods, in pixels. The first holds a step wherever it lies beside the point, and the
/// last leaves a shallow slope under 0.5 % off.
constexpr std::array radii{3.0, 4.5, 7.0};

/// The middles of a plane's steps lie within a layer one pixel thick. The rest allows for a curve whose
/// radius is twice that of the neighbourhood.
constexpr double thickest_layer = 1.6;

/// The face between a pixel that is inside and one that is not.
struct Surfel
{
  Cell pixel;
  int face;

  Place middle() const { return as_place(pixel) + 0.5 * normal_of(face); }
};

/// Surfels that are joined.
struct Sheet
{
  std::vector<Surfel> surfels;
  bool turns_down = false, turns_up = false; ///< A step does both, and a corner only one.
};

Cell across(Cell pixel, int face)
{
  pixel[face / 2] += face % 2 ? 1 : -1;
  return pixel;
}

class Outline
{
public:
  Outline(const Grid &pixels, const std::function<bool(const Cell &)> &is_inside, const Place &point)
    : dim(pixels.dim), all(pixels.box()), is_inside(is_inside), point(point)
  {}

  /// The nearest that faces this way.
  std::optional<Surfel> nearest(const Place &outwards) const
  {
    std::optional<Surfel> best;
    for_each_cell(within(1), [&](const Cell &pixel) {
      for (int face = 0; face < 2 * dim && is_inside(pixel); ++face)
        if (const Surfel surfel{pixel, face};
            dot(normal_of(face), outwards) > 0 && all.contains(across(pixel, face)) &&
            !is_inside(across(pixel, face)) && (!best || distance(surfel) < distance(*best)))
          best = surfel;
    });
    return best;
  }

  /// All that are joined to one within a radius. So the far side of a thin part is left out.
  Sheet sheet(const Surfel &start, double radius) const
  {
    const Box frame = within(radius + 1);
    std::vector<std::bitset<6>> is_seen(frame.size());
    Sheet found{{start}};
    is_seen[frame.offset(start.pixel)].set(start.face);
    for (std::size_t k = 0; k < found.surfels.size(); ++k)
      for (int way = 0; way < 2 * dim; ++way)
      {
        const Surfel from = found.surfels[k];
        if (way / 2 == from.face / 2 || !all.contains(across(from.pixel, way)))
          continue;
        const Surfel to = next(from, way);
        if (distance(to) >= radius)
          continue;
        found.turns_down = found.turns_down || to.face == way;
        found.turns_up = found.turns_up || to.face == (way ^ 1);
        if (std::bitset<6> &faces = is_seen[frame.offset(to.pixel)]; !faces[to.face])
        {
          faces.set(to.face);
          found.surfels.push_back(to);
        }
      }
    return found;
  }

  /// If the surfels are the steps of a plane.
  std::optional<Place> normal(const std::vector<Surfel> &surfels, double radius) const
  {
    Place sum{};
    for (const Surfel &surfel : surfels)
      sum = sum + (1 - std::pow(distance(surfel) / radius, 2)) * normal_of(surfel.face);
    if (norm(sum) == 0)
      return std::nullopt;
    const auto height = [direction = unit(sum)](const Surfel &s) { return dot(direction, s.middle()); };
    const auto [lowest, highest] = std::ranges::minmax(surfels, {}, height);
    return height(highest) - height(lowest) <= thickest_layer ? std::optional(sum) : std::nullopt;
  }

private:
  double distance(const Surfel &surfel) const { return norm(surfel.middle() - point); }

  Box within(double reach) const
  {
    Box box = all;
    for (int axis = 0; axis < dim; ++axis)
      box = box.with(axis, std::ceil(point[axis] - reach), std::floor(point[axis] + reach) + 1);
    return intersection(box, all);
  }

  /// Along the outline, which turns down, goes straight on, or turns up.
  Surfel next(const Surfel &from, int way) const
  {
    const Cell beside = across(from.pixel, way), above = across(beside, from.face);
    return !is_inside(beside) ? Surfel{from.pixel, way}
           : is_inside(above) ? Surfel{above, way ^ 1}
                              : Surfel{beside, from.face};
  }

  int dim;
  Box all;
  const std::function<bool(const Cell &)> &is_inside;
  Place point;
};
} // namespace

std::optional<Place> outline_normal(const Grid &pixels, const std::function<bool(const Cell &)> &is_inside,
                                    const Place &point, const Place &outwards)
{
  const Outline outline(pixels, is_inside, point);
  const std::optional<Surfel> start = outline.nearest(outwards);
  if (!start)
    return std::nullopt;
  std::optional<Place> widest;
  for (const double radius : radii)
  {
    const Sheet sheet = outline.sheet(*start, radius);
    const std::optional<Place> normal = outline.normal(sheet.surfels, radius);
    if (!normal)
      break;
    if (sheet.turns_down && sheet.turns_up)
      widest = normal;
  }
  return widest;
}
} // namespace relaxrd::internal
