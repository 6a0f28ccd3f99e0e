#pragma once

#include <relaxrd/internal/region/cutting/setting.h>

#include <cstdint>

namespace relaxrd::internal::cutting
{
/// Numbers keys from 0 up, as they come.
class Numbering
{
public:
  void clear();
  int number(std::uint64_t key);

private:
  std::size_t slot_of(std::uint64_t key) const;

  std::vector<std::uint64_t> keys;
  std::vector<int> slots; ///< A hash table of numbers; -1 where it is free.
};

/**
 * The points of a fine lattice in one cell that have been looked at, and where the edge passes between them.
 * Each is asked for once, and questions to the shape are saved up. One thread's.
 */
class Lattice
{
public:
  struct Crossing
  {
    Place place;
    Place anchor; ///< Just within the shape.
    int label;
  };

  explicit Lattice(const Setting &setting);

  /// Forgets all, and turns to a cell.
  void start(const Cell &new_cell);

  /// The number of steps across the cell.
  Index width() const { return steps; }
  Place place(const Cell &point) const;

  /// The number of a point.
  int vertex(const Cell &point);
  int n_vertices() const { return std::ssize(places); }
  const Place &place(int vertex) const { return places[vertex]; }

  /// These questions are answered by the next call of answer().
  void ask(int vertex);
  void ask(int inner, int outer);
  void answer();

  bool is_inside(int vertex) const { return sides[vertex] == Side::inside; }
  const Crossing &crossing(int inner, int outer) { return crossings[edge(inner, outer)]; }

private:
  enum class Side : char
  {
    unknown,
    outside,
    inside
  };

  int edge(int inner, int outer);
  Place locate(int vertex) const { return centre + scaled(setting.nudged(places[vertex]), setting.spacing); }
  Crossing place_crossing(const Place &inner, const Place &outer, const Shape::Crossing &found) const;

  const Setting &setting;
  Index steps;
  Place centre{};
  Numbering vertex_numbers, edge_numbers;
  std::vector<Place> places;
  std::vector<Side> sides;
  std::vector<std::array<int, 2>> edges;
  std::vector<Crossing> crossings; ///< Of those edges that have been answered.

  std::vector<int> asked;
  std::vector<Place> points;
  std::vector<char> answers;
  std::vector<Shape::Segment> segments;
  std::vector<Shape::Crossing> shares;
};
} // namespace relaxrd::internal::cutting
