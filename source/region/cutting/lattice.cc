#include <relaxrd/internal/region/cutting/lattice.h>

#include <bit>

namespace relaxrd::internal::cutting
{
void Numbering::clear()
{
  // Enough for most cells.
  constexpr std::size_t first_size = 512;
  keys.clear();
  slots.assign(first_size, -1);
}

std::size_t Numbering::slot_of(std::uint64_t key) const
{
  // Fibonacci hashing: the high bits of the product depend on all of the key.
  constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;
  const std::uint64_t mask = slots.size() - 1;
  std::size_t slot = key * golden >> std::countl_zero(mask);
  while (slots[slot] >= 0 && keys[slots[slot]] != key)
    slot = (slot + 1) & mask;
  return slot;
}

int Numbering::number(std::uint64_t key)
{
  if (2 * keys.size() > slots.size())
  {
    slots.assign(4 * slots.size(), -1);
    for (int k = 0; k < std::ssize(keys); ++k)
      slots[slot_of(keys[k])] = k;
  }
  int &found = slots[slot_of(key)];
  if (found < 0)
  {
    found = std::ssize(keys);
    keys.push_back(key);
  }
  return found;
}

Lattice::Lattice(const Setting &setting) : setting(setting), steps(Index(2) << setting.fineness.last_level) {}

void Lattice::start(const Cell &new_cell)
{
  centre = setting.grid.centre(new_cell);
  vertex_numbers.clear();
  edge_numbers.clear();
  places.clear();
  sides.clear();
  edges.clear();
  crossings.clear();
}

Place Lattice::place(const Cell &point) const
{
  return 1.0 / steps * as_place(point) - 0.5 * setting.diagonal;
}

int Lattice::vertex(const Cell &point)
{
  const int number = vertex_numbers.number(point[0] + (steps + 1) * (point[1] + (steps + 1) * point[2]));
  if (number == n_vertices())
  {
    places.push_back(place(point));
    sides.push_back(Side::unknown);
  }
  return number;
}

int Lattice::edge(int inner, int outer)
{
  return edge_numbers.number(static_cast<std::uint64_t>(inner) << 32 | outer);
}

void Lattice::ask(int vertex)
{
  if (sides[vertex] != Side::unknown)
    return;
  sides[vertex] = Side::outside;
  asked.push_back(vertex);
  points.push_back(locate(vertex));
}

void Lattice::ask(int inner, int outer)
{
  if (edge(inner, outer) < std::ssize(edges))
    return;
  edges.push_back({inner, outer});
  segments.push_back({locate(inner), locate(outer)});
}

void Lattice::answer()
{
  if (!points.empty())
  {
    answers.resize(points.size());
    setting.shape.contains(points, answers);
    for (std::size_t k = 0; k < asked.size(); ++k)
      sides[asked[k]] = answers[k] ? Side::inside : Side::outside;
  }
  if (!segments.empty())
  {
    shares.resize(segments.size());
    setting.shape.cross(segments, shares);
    for (const Shape::Crossing &found : shares)
    {
      const auto [inner, outer] = edges[crossings.size()];
      crossings.push_back(place_crossing(places[inner], places[outer], found));
    }
  }
  asked.clear();
  points.clear();
  segments.clear();
}

Lattice::Crossing Lattice::place_crossing(const Place &inner, const Place &outer,
                                          const Shape::Crossing &found) const
{
  const Place from = setting.nudged(inner), way = setting.nudged(outer) - from;
  const double length = norm(way), reach = found.share * length;
  Crossing result{from + found.share * way, from + std::max(reach - setting.nudge, 0.0) / length * way,
                  found.label};
  for (int axis = 0; axis < 3; ++axis)
    if (inner[axis] == outer[axis])
      result.place[axis] = inner[axis];
  if (std::min(reach, length - reach) < setting.snap)
    result.place = found.share < 0.5 ? inner : outer;
  return result;
}
} // namespace relaxrd::internal::cutting
