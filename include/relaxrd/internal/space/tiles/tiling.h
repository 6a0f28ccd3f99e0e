#pragma once

#include <relaxrd/internal/grid/halo.h>
#include <relaxrd/internal/model/points.h>
#include <relaxrd/internal/space/tiles/tile_kernels.h>

namespace relaxrd::internal
{
/// A box of this rank's cells that is worked on while it is in the cache.
struct Tile
{
  /// A box of the tile's array, and where its values come from.
  struct Piece
  {
    int halo_face; ///< -1 for this rank's own values.
    Index from;
    Cell from_stride;
    Index to;
    Cell count;
    int mirrored_axis; ///< -1 if it is no mirror image.

    bool is_outside() const { return from_stride[0] == 0; }
  };

  Index number;
  Box box;
  std::vector<Piece> pieces; ///< They cover the box, and the ghost cells beyond its faces.

  /// Its first cell in the region. Cells outside the region repeat that, in pieces whose strides are 0.
  Cell anchor;

  bool is_narrowed = false; ///< If so it is a part of the tile of that number, and clear of its walls.
};

/// A box of a tile that spans it on all axes but the last.
struct Slab
{
  const Tile &tile;
  Box box;
  Index offset; ///< Of its first cell in the tile's arrays.
};

/// Calls visit(offset) for each point of a sweep.
template <typename Visit>
void for_each_point(const Sweep &sweep, const Visit &visit)
{
  for (Index k = 0; k < sweep.count[2]; ++k)
    for (Index j = 0; j < sweep.count[1]; ++j)
      for (Index i = j * sweep.stride[1] + k * sweep.stride[2], end = i + sweep.count[0]; i < end; ++i)
        visit(i);
}

/**
 * This rank's cells cut into tiles, and the layout that the arrays of all tiles share: the tile's first cell
 * at offset 0, with `depth` ghost cells before and after it on each axis. Ghost cells outside the domain wrap
 * round on periodic axes, and mirror on the others. There are no tiles wholly outside the region.
 */
class Tiling
{
public:
  /// Collective. `n_fields` may have halos at one time, and `n_species` share the cache.
  Tiling(const Partition &partition, const Periodicity &periodic, int depth, int n_fields, int n_species);

  const std::vector<Tile> &tiles() const { return all; }

  /// Calls visit(tile) for those that meet a box.
  template <typename Visit>
  void for_each_tile_in(const Box &box, const Visit &visit) const
  {
    for_each_cell(places_in(box), [&](const Cell &place) {
      if (const Index number = numbers[layout.offset(place)]; number >= 0)
        visit(all[number]);
    });
  }

  /// Gives a copy of a tile another box within the tile's own. It may be empty. There must be no region.
  void narrow(Tile &tile, const Box &box) const;

  /// The cell whose value a ghost cell has, by their places on an axis.
  Index source_of(int axis, Index j) const;

  const Cell &stride() const { return strides; }
  Index offset(const Tile &tile, const Cell &cell) const;
  Arrays make_arrays(std::size_t count) const { return {count, array_size, origin}; }
  Arrays make_uniform_array(double value) const;

  /// The most cells of any tile's face.
  Index largest_face() const { return face_size; }

  /// Visits a box's cells, with `extra` more on both sides of an axis, or its faces on that axis.
  Sweep cells(const Box &box, int axis, Index extra = 0) const;
  Sweep faces(const Box &box, int axis) const;

  /// Where a box begins in a field of this rank, and that field's strides within a box of whole rows.
  Index field_offset(const Box &box) const { return stored.offset(box.begin); }
  Cell field_stride() const { return {1, stored.box().stride(1), stored.box().stride(2)}; }

  /// Calls visit(part, field offset) for parts that cover a box's cells in the region, each with those
  /// strides.
  template <typename Visit>
  void for_each_part(const Box &box, const Visit &visit) const
  {
    if (stored.is_full())
      return visit(box, stored.box().offset(box.begin));
    stored.for_each_segment(box, [&](const Cell &first, Index offset, Index length) {
      visit(Box{first, {first[0] + length, first[1] + 1, first[2] + 1}}, offset);
    });
  }

  /// Collective. Must precede gather() and is_uniform().
  void exchange(int field, const double *values) { halo.exchange(field, values); }
  Index halo_size() const { return halo.size(); }

  /// Fills a tile's array, with ghost cells. A vector's component changes sign in mirrors across `odd_axis`.
  void gather(const Tile &tile, int field, const double *values, Interval bounds, double *array,
              int odd_axis = -1) const;

  /// Fills an array for a box within a tile, without ghost cells. There must be no region.
  void gather_inside(const Box &box, const double *values, Interval bounds, double *array) const;

  /// Whether gather() would give one value everywhere.
  bool is_uniform(const Tile &tile, int field, const double *values) const;

private:
  Box places_in(const Box &box) const;
  void add_tile(const Box &box);
  void lay_out(Tile &tile) const;
  void add_pieces(Tile &tile, int axis, Index first, Index last) const;
  void add_rows(Tile &tile, int axis, Index first, Index last) const;
  Tile::Piece piece_at(const Tile &tile, int axis, Cell cell) const;
  Strided source(const Tile::Piece &piece, int field, const double *values) const;

  CellSet stored;
  Cell n_cells;
  Periodicity periodic;
  Halo halo;
  int dim, depth;
  bool has_region;
  std::array<std::vector<Index>, 3> cuts; ///< Where the tiles begin and end.
  Box layout;                             ///< Their places, counted along those.
  std::vector<Index> numbers;             ///< Of the tile at each place; -1 if there is none.
  std::vector<Tile> all;
  Cell strides;
  Index origin, array_size, face_size;
};

inline Cell extents(const Box &box)
{
  return {box.extent(0), box.extent(1), box.extent(2)};
}
} // namespace relaxrd::internal
