#include <relaxrd/internal/region/cutting/stages.h>

#include <map>

namespace relaxrd::internal::cutting
{
namespace
{
/// A sliver of a face that is within 8 degrees of the edge beside it is where that edge touches the face.
constexpr double touching_cosine = 0.99;

/// For each dimension, the samples along an axis that find where a face is wall, and with which label.
constexpr std::array<Index, 3> fine_samples{1, 1024, 32};

/// Samples that find an area within this share of a wall's own are taken for that wall alone.
constexpr double sampling_error = 0.1;

/// A point of a face that is wall.
struct Sample
{
  Place place;
  int number;
};

/// Makes walls of the parts of one face of a cell that lead nowhere.
class FaceWalls
{
public:
  FaceWalls(const Setting &setting, const Cell &cell, int face)
    : setting(setting), cell(cell), face(face), other(setting.neighbour(cell, face))
  {}

  void add(std::vector<Wall> &walls, const Moments &rest) const
  {
    Place middle = rest.middle();
    middle[face / 2] = whole_face(face).first[face / 2];
    const Wall whole = make_wall(other ? first_edge_wall : face, Moments::at(middle, rest.size), middle);
    if (rest.size < setting.grazing && join_nearest(walls, whole, touching_cosine, true))
      return;

    // The centroid mostly lies on the wall, and the face mostly has one label.
    const std::vector<Sample> centroid = sample({middle});
    const auto is_alike = [&](const Sample &one) { return one.number == centroid[0].number; };
    if (!centroid.empty() && std::ranges::all_of(sample(lattice(3, 0.5 - setting.snap)), is_alike))
      return add_wall(walls, make_wall(centroid[0].number, Moments::at(middle, rest.size), middle),
                      setting.spacing);

    const Index n = fine_samples[setting.dim - 1];
    const std::vector<Place> places = lattice(n, 0.5 - 0.5 / n);
    const std::vector<Sample> samples = sample(places);
    if (samples.empty())
    {
      if (!join_nearest(walls, whole, 0, true))
        walls.push_back(whole);
    }
    else if (std::abs(1.0 * samples.size() / places.size() - rest.size) < sampling_error * rest.size)
      add_by_label(walls, samples, rest);
    else
    {
      const Sample &best = nearest(samples, middle);
      walls.push_back(make_wall(best.number, Moments::at(middle, rest.size), best.place));
    }
  }

private:
  static const Sample &nearest(const std::vector<Sample> &samples, const Place &place)
  {
    return *std::ranges::min_element(samples, {}, [&](const Sample &one) { return norm(one.place - place); });
  }

  void add_by_label(std::vector<Wall> &walls, const std::vector<Sample> &samples, const Moments &rest) const
  {
    std::map<int, std::vector<Sample>> by_number;
    for (const Sample &one : samples)
      by_number[one.number].push_back(one);
    for (const auto &[number, some] : by_number)
    {
      Moments area;
      for (const Sample &one : some)
        area += Moments::at(one.place, rest.size / samples.size());
      walls.push_back(make_wall(number, area, nearest(some, area.middle()).place));
    }
  }

  Wall make_wall(int number, const Moments &area, const Place &anchor) const
  {
    return setting.make_wall(number, area.size * normal_of(face), area.middle(), setting.nudged(anchor));
  }

  /// n points along each axis of the face, up to `reach` from its middle.
  std::vector<Place> lattice(Index n, double reach) const
  {
    Box box{{0, 0, 0}, {1, 1, 1}};
    for (int axis = 0; axis < setting.dim; ++axis)
      box.end[axis] = axis == face / 2 ? 1 : n;
    std::vector<Place> places;
    for_each_cell(box, [&](const Cell &point) {
      Place &place = places.emplace_back(whole_face(face).first);
      for (int axis = 0; axis < setting.dim; ++axis)
        if (axis != face / 2)
          place[axis] = reach * (2.0 * point[axis] / (n - 1) - 1);
    });
    return places;
  }

  /// Those of some places on the face that are wall.
  std::vector<Sample> sample(const std::vector<Place> &places) const
  {
    const Place normal = normal_of(face);
    std::vector<Place> points;
    for (const Place &place : places)
    {
      points.push_back(setting.locate(cell, setting.nudged(place)));
      points.push_back(other ? setting.locate(*other, setting.nudged(place - normal)) : points.back());
    }
    std::vector<char> is_inside(points.size());
    setting.shape.contains(points, is_inside);
    std::vector<Sample> samples;
    std::vector<Shape::Segment> segments;
    for (std::size_t k = 0; k < places.size(); ++k)
      if (is_inside[2 * k] && !(other && is_inside[2 * k + 1]))
      {
        samples.push_back({places[k], other ? first_edge_wall : face});
        segments.push_back({points[2 * k], points[2 * k + 1]});
      }
    // The shape need not end at a periodic seam, so a wall there has the first label.
    if (other && (*other)[face / 2] - cell[face / 2] == normal[face / 2] && !segments.empty())
    {
      std::vector<Shape::Crossing> crossings(segments.size());
      setting.shape.cross(segments, crossings);
      for (std::size_t k = 0; k < samples.size(); ++k)
        samples[k].number += crossings[k].label;
    }
    return samples;
  }

  const Setting &setting;
  Cell cell;
  int face;
  std::optional<Cell> other;
};

void wall_up(const Cover &cover, const Cell &cell, Fragment &fragment)
{
  const Setting &setting = cover.setting;
  // The two views of a face differ by as much as the edge that crosses it is bent.
  const double noise = fragment.walls.empty() ? 0 : setting.fineness.flatness / 2;
  for (int face = 0; face < 2 * setting.dim; ++face)
  {
    const std::optional<Cell> other = setting.neighbour(cell, face);
    const Moments &rest = fragment.traces[face];
    if (rest.size > (other ? noise : 0) && !(other && cover.state(*other) == Cover::State::full))
      FaceWalls(setting, cell, face).add(fragment.walls, rest);
  }
}
} // namespace

void wall_up_faces(Cover &cover, const std::vector<Link> &links)
{
  for (const Link &link : links)
  {
    const Moments from_above = Moments::at(link.area.middle() + normal_of(2 * link.axis), link.area.size);
    cover.cells[link.below.cell].fragments[link.below.number].traces[2 * link.axis + 1] -= link.area;
    cover.cells[link.above.cell].fragments[link.above.number].traces[2 * link.axis] -= from_above;
  }
  for_each_cut(std::ssize(cover.cells), [&](Index k) {
    for (Fragment &fragment : cover.cells[k].fragments)
      wall_up(cover, cover.cells[k].cell, fragment);
  });
}
} // namespace relaxrd::internal::cutting
