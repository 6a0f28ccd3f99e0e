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
  };

  Index number;
  Box box;
  std::vector<Piece> pieces; ///< They cover the box, and the ghost cells beyond its faces.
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
 * round on periodic axes, and mirror on the others.
 */
class Tiling
{
public:
  /// Collective. `n_fields` may have halos at one time, and `n_species` share the cache.
  Tiling(const Partition &partition, const Periodicity &periodic, int depth, int n_fields, int n_species);

  const std::vector<Tile> &tiles() const { return all; }
  const Tile &tile_of(const Cell &cell) const;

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

  /// Where a box begins in a field of this rank, and that field's strides.
  Index field_offset(const Box &box) const { return owned.offset(box.begin); }
  Cell field_stride() const { return {1, owned.stride(1), owned.stride(2)}; }

  /// Collective. Must precede gather() and is_uniform().
  void exchange(int field, const double *values) { halo.exchange(field, values); }
  Index halo_size() const { return halo.size(); }

  /// Fills a tile's array, with ghost cells. A vector's component changes sign in mirrors across `odd_axis`.
  void gather(const Tile &tile, int field, const double *values, Interval bounds, double *array,
              int odd_axis = -1) const;

  /// Fills an array for a box within a tile, without ghost cells.
  void gather_inside(const Box &box, const double *values, Interval bounds, double *array) const;

  /// Whether gather() would give one value everywhere.
  bool is_uniform(const Tile &tile, int field, const double *values) const;

private:
  void add_pieces(Tile &tile, int axis, Index first, Index last) const;
  Strided source(const Tile::Piece &piece, int field, const double *values) const;

  Box owned;
  Cell n_cells;
  Periodicity periodic;
  Halo halo;
  std::array<std::vector<Index>, 3> cuts;
  std::vector<Tile> all;
  Cell strides;
  Index origin, array_size, face_size;
};

inline Cell extents(const Box &box)
{
  return {box.extent(0), box.extent(1), box.extent(2)};
}
} // namespace relaxrd::internal
