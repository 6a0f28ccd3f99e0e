#pragma once

#include <relaxrd/internal/region/region.h>

#include <cmath>

/// The inner workings of Region's constructor. Places are in spacings from a cell's centre, unless it is
/// said.
namespace relaxrd::internal::cutting
{
inline Place operator+(const Place &a, const Place &b)
{
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}

inline Place operator-(const Place &a, const Place &b)
{
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

inline Place operator*(double factor, const Place &a)
{
  return {factor * a[0], factor * a[1], factor * a[2]};
}

/// Axis by axis.
inline Place scaled(const Place &a, const Place &b)
{
  return {a[0] * b[0], a[1] * b[1], a[2] * b[2]};
}

inline double norm(const Place &a)
{
  return std::sqrt(dot(a, a));
}

/// 0 stays 0.
inline Place unit(const Place &a)
{
  const double length = norm(a);
  return length > 0 ? 1 / length * a : a;
}

inline Place as_place(const Cell &cell)
{
  return {static_cast<double>(cell[0]), static_cast<double>(cell[1]), static_cast<double>(cell[2])};
}

inline Cell moved(const Cell &cell, Index times, const Cell &step)
{
  return {cell[0] + times * step[0], cell[1] + times * step[1], cell[2] + times * step[2]};
}

/// The outward normal of a cell's face.
inline Place normal_of(int face)
{
  Place normal{};
  normal[face / 2] = face % 2 ? 1 : -1;
  return normal;
}

/// A volume or an area, and where it is.
struct Moments
{
  double size = 0;
  Place first{};

  static Moments at(const Place &middle, double size) { return {size, size * middle}; }
  Place middle() const { return {first[0] / size, first[1] / size, first[2] / size}; }
  void operator+=(const Moments &other) { *this = {size + other.size, first + other.first}; }
  void operator-=(const Moments &other) { *this = {size - other.size, first - other.first}; }
};

/// What will be a facet, or a part of one.
struct Wall
{
  int number;
  double extent; ///< Its area if the cells were unit cubes.
  Moments area;  ///< The true one.
  Place vector;  ///< The true vector area, outwards.
  Place anchor;  ///< A point of the shape, next to the wall.

  bool is_edge() const { return number >= first_edge_wall; }

  void absorb(const Wall &other)
  {
    anchor = other.extent > extent ? other.anchor : anchor;
    extent += other.extent;
    area += other.area;
    vector = vector + other.vector;
  }
};

/// A connected part of what one cell holds of the shape.
struct Fragment
{
  Moments volume;
  bool holds_centre = false;
  std::array<Moments, 6> traces; ///< What it covers of each face, as seen from within the cell.
  std::vector<Wall> walls;
};

/// A convex part of a trace.
struct Patch
{
  using Point = std::array<double, 2>; ///< Along the two axes that follow the face's own, in a cycle.

  int fragment, face;
  int n_corners;
  std::array<Point, 4> corners; ///< Anticlockwise.
};

/// How hard a cell is looked at.
struct Effort
{
  Index most_blocks = 0; ///< Of one level.
  bool searches = false; ///< Whether it starts with the finer lattice.
};

/// A cell that the edge passes through, or that lies next to such a cell or to the outside.
struct CutCell
{
  Cell cell;
  Effort effort{};
  std::vector<Fragment> fragments{};
  Index n_refined = 0;     ///< The blocks that it took, beyond those of the first level.
  bool is_rough = false;   ///< Whether the effort was too small to make the edge flat.
  bool hides_part = false; ///< Whether it holds a wall or a channel too thin to be followed.
};

/// Adds a piece to the nearly flat wall that it continues, or else as a new one.
void add_wall(std::vector<Wall> &walls, const Wall &piece, const Place &spacing);

/// Adds a piece to the part of the edge whose normal is nearest, if their cosine is above `least_cosine` and
/// 0. Unless `any_label`, the two must have the same number.
bool join_nearest(std::vector<Wall> &walls, const Wall &piece, double least_cosine, bool any_label);
} // namespace relaxrd::internal::cutting
