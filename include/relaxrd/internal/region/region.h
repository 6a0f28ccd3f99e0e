#pragma once

#include <relaxrd/internal/grid/cell_set.h>
#include <relaxrd/internal/region/shape.h>

namespace relaxrd::internal
{
/// The walls of a domain are numbered: first the faces of the grid's box, then the labels of a region's edge.
inline constexpr int first_edge_wall = 6;

/// A part of a face of the grid, through which two control volumes meet. Both list it with the same numbers.
struct Opening
{
  int axis;      ///< That the face lies across.
  bool is_upper; ///< Whether the volume that lists it lies below the face.
  Cell step;     ///< From the cell of the volume below to that of the one above. It does not wrap round.
  double share;  ///< Of the area of a whole face.
  Place middle;  ///< Its centroid, in spacings from the centre of the cell below.
};

/// A nearly flat piece of wall that bounds a control volume. Its lengths are true ones.
struct Facet
{
  int wall;
  double area; ///< Without any radial factor; 1 in 1D.

  /// The outward vector area over `area`. It is shorter than 1 if the piece is bent, and longer on a stair of
  /// pixels, whose `area` is that of the surface which it stands for.
  Place normal;

  /// From the centre of the volume's cell, without wrapping round. Both lie on the wall itself: the first
  /// next to the centroid, and the second where a line from the centre along the normal meets the wall.
  Place middle, foot;

  double distance; ///< Of the foot along the normal; positive.
};

/**
 * The part of a region that belongs to one cell: what the cell holds of the region round its centre, and
 * parts of nearby cells that hold no centre. Its openings and facets close it: their vector areas add up to
 * 0.
 */
struct ControlVolume
{
  /// What it holds of one cell.
  struct Part
  {
    Cell shift; ///< From its own cell, without wrapping round.
    double share;
    /// Its centroid, in spacings from that cell's centre, if a wall parts it from more of the region in the
    /// cell.
    std::optional<Place> middle_if_parted;
  };

  Cell cell;
  double share; ///< Of the volume of a whole cell, without any radial factor. It may be above 1.
  Place middle; ///< Its centroid, in spacings from the cell's centre.
  std::vector<Opening> openings;
  std::vector<Facet> facets;    ///< Those on the box's faces too, unless these are periodic.
  std::vector<Part> parts = {}; ///< If it is cut.
};

/**
 * A grid cut by a shape. The cells whose centres lie in the shape have values. Each of them is plain or cut.
 * A plain cell is its own control volume, and each of its faces is one opening to the adjacent cell, or one
 * facet on the box. Nothing here depends on the ranks or the threads, and every rank holds all of it.
 */
class Region
{
public:
  /// Messages open with `origin`, and ask for a finer grid by `remedy`. Throws an InputError if no centre
  /// lies in the shape. Not collective.
  Region(const Grid &grid, const Periodicity &periodic, const Shape &shape, const std::string &origin,
         std::string_view remedy = "raise Domain/Cells");

  const Grid &grid() const { return whole; }
  const Periodicity &periodic() const { return wraps; }
  const CellSet &cells() const { return inside; }

  /// Those of cells() that are not cut. It is made anew for each call.
  CellSet plain_cells() const;

  /// In the storage order of their cells.
  const std::vector<ControlVolume> &cut_volumes() const { return cut; }

  /// Null for a cell that is plain or outside.
  const ControlVolume *find_cut(const Cell &cell) const;

  /// That of any of cells().
  ControlVolume control_volume(const Cell &cell) const;

  /// A cell that is numbered on across periodic faces, back in the grid.
  Cell wrapped(Cell cell) const;
  Cell cell_of(const ControlVolume &volume, const ControlVolume::Part &part) const
  {
    return wrapped(
        {volume.cell[0] + part.shift[0], volume.cell[1] + part.shift[1], volume.cell[2] + part.shift[2]});
  }

  /// Whether a wall bounds some control volume. None from n_walls() on does.
  int n_walls() const { return static_cast<int>(touched_walls.size()); }
  bool has_wall(int wall) const { return wall < std::ssize(touched_walls) && touched_walls[wall]; }

  /// About parts that the grid does not resolve.
  const std::vector<std::string> &warnings() const { return doubts; }

private:
  Grid whole;
  Periodicity wraps;
  CellSet inside;
  std::vector<ControlVolume> cut;
  std::vector<bool> touched_walls;
  std::vector<std::string> doubts;
};

/// That of a cell that is not cut.
ControlVolume plain_volume(const Grid &grid, const Periodicity &periodic, const Cell &cell);

inline Place middle_of(const Grid &grid, const ControlVolume &volume, const Facet &facet)
{
  const Place centre = grid.centre(volume.cell);
  return {centre[0] + facet.middle[0], centre[1] + facet.middle[1], centre[2] + facet.middle[2]};
}

/// The cell at the other side of an opening of `cell`, numbered on across periodic faces.
inline Cell beyond(const Cell &cell, const Opening &opening)
{
  const Index sign = opening.is_upper ? 1 : -1;
  return {cell[0] + sign * opening.step[0], cell[1] + sign * opening.step[1],
          cell[2] + sign * opening.step[2]};
}
} // namespace relaxrd::internal
