#pragma once

#include <relaxrd/internal/region/cutting/fragment.h>

#include <optional>

namespace relaxrd::internal::cutting
{
/// How finely a cell is cut. A block of level l is 2^-l cells wide, and is sampled at half that distance.
struct Fineness
{
  int first_level;    ///< Above it, no block that the edge may pass through is trusted.
  int searched_level; ///< The same next to cells with several fragments, where a thin wall may end.
  int last_level;     ///< It rounds corners off.
  double flatness;    ///< In spacings: how far from a plane the edge may be within a block.
  double debris;      ///< A fragment with a smaller volume may be a chip off a sharp corner.
  Index all_blocks;   ///< The refined ones of a whole grid that take some seconds.
};

/**
 * A shape on a grid. Each cell sees the shape only from a `nudge` within its faces. So it does not matter to
 * which side an edge on a face belongs, or what the shape is like beyond the box.
 */
struct Setting
{
  Setting(const Grid &grid, const Periodicity &periodic, const Shape &shape);

  /// A place, moved off the faces of its cell.
  Place nudged(Place place) const;

  /// The true coordinates of a place.
  Place locate(const Cell &cell, const Place &place) const
  {
    return grid.centre(cell) + scaled(place, spacing);
  }

  /// That of a cube in a cell, by its lowest corner and its width.
  Shape::Overlap overlap(const Cell &cell, const Place &corner, double width) const;

  /// Of true coordinates.
  bool contains(const Place &point) const;

  /// The cell across a face. There is none beyond a wall of the box.
  std::optional<Cell> neighbour(Cell cell, int face) const;

  /// A flat piece of wall, from its vector area in a unit cube.
  Wall make_wall(int number, const Place &vector, const Place &middle, const Place &anchor) const;

  const Grid &grid;
  Periodicity periodic;
  const Shape &shape;
  int dim;
  Fineness fineness;
  Place spacing{1, 1, 1}, face_area{1, 1, 1};
  Place diagonal{}; ///< 1 on each of the grid's axes.

  /// In spacings, from small to large.
  double rounding = 0; ///< Of coordinates.
  double nudge;
  double snap;    ///< What is nearer than this is the same.
  double grazing; ///< The widest trace that an edge leaves on a face that it only touches.
};
} // namespace relaxrd::internal::cutting
