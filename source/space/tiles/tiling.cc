#include <relaxrd/internal/space/tiles/tiling.h>
#include <relaxrd/internal/space/walls/closure.h>

#include <cassert>
#include <optional>

namespace relaxrd::internal
{
namespace
{
constexpr Index line = 8; ///< Values in a cache line.

Index whole_lines(Index n)
{
  return (n + line - 1) / line * line;
}

/// Tiles are as large as the second-level cache allows, since their ghost cells cost work. Their rows are
/// long, since each kernel pays for starting one.
Cell preferred_extents(int dim, int depth, int n_species)
{
  if (dim == 1)
    return {1024, 1, 1};
  if (dim == 2)
    return {n_species > 4 ? 96 : 256, 32, 1};
  const Index thickness = std::max(16, 3 * depth);
  return {64, thickness, thickness};
}

std::vector<Index> cut_axis(const Box &box, int axis, Index preferred)
{
  const Index begin = box.begin[axis],
              parts = std::max<Index>((box.extent(axis) + preferred / 2) / preferred, 1);
  std::vector<Index> cuts = even_cuts(begin, box.end[axis], parts);
  for (Index p = 1; p < parts && axis == 0; ++p)
    cuts[p] = begin + whole_lines(cuts[p] - begin);
  return cuts;
}
} // namespace

Tiling::Tiling(const Partition &partition, const Periodicity &periodic, int depth, int n_fields,
               int n_species)
  : stored(partition.stored()), n_cells(partition.grid().cells), periodic(periodic),
    halo(partition, periodic, depth, n_fields), dim(partition.grid().dim), depth(depth),
    has_region(!partition.inside().is_full())
{
  const Grid &grid = partition.grid();
  const Box &owned = partition.owned();
  const Cell preferred = preferred_extents(grid.dim, depth, n_species);
  Cell largest{1, 1, 1}, pad{};
  for (int axis = 0; axis < 3; ++axis)
  {
    cuts[axis] = cut_axis(owned, axis, preferred[axis]);
    layout.end[axis] = owned.empty() ? 0 : std::ssize(cuts[axis]) - 1;
    for (Index p = 0; p < layout.end[axis]; ++p)
      largest[axis] = std::max(largest[axis], cuts[axis][p + 1] - cuts[axis][p]);
    pad[axis] = axis < grid.dim ? depth : 0;
  }

  const Index row = whole_lines(largest[0] + 2 * depth);
  strides = {1, row, row * (largest[1] + 2 * pad[1])};
  origin = whole_lines(depth) + pad[1] * strides[1] + pad[2] * strides[2];
  array_size = whole_lines(depth) + strides[2] * (largest[2] + 2 * pad[2]) + 2 * overrun;
  face_size = std::max({largest[1] * largest[2], largest[0] * (grid.dim > 1 ? largest[2] : 0),
                        largest[0] * (grid.dim > 2 ? largest[1] : 0)});

  for_each_cell(layout, [&](const Cell &place) {
    Box box;
    for (int axis = 0; axis < 3; ++axis)
      box = box.with(axis, cuts[axis][place[axis]], cuts[axis][place[axis] + 1]);
    add_tile(box);
  });
}

Box Tiling::places_in(const Box &box) const
{
  Box places;
  for (int axis = 0; axis < 3; ++axis)
  {
    const auto place = [&](Index j) {
      return std::ranges::upper_bound(cuts[axis], j) - cuts[axis].begin() - 1;
    };
    places = places.with(axis, place(box.begin[axis]), place(box.end[axis] - 1) + 1);
  }
  return intersection(places, layout);
}

void Tiling::add_tile(const Box &box)
{
  std::optional<Cell> anchor;
  stored.for_each_segment(box, [&](const Cell &first, Index, Index) { anchor = anchor.value_or(first); });
  numbers.push_back(anchor ? std::ssize(all) : -1);
  if (anchor)
    lay_out(all.emplace_back(Tile{std::ssize(all), box, {}, *anchor}));
}

void Tiling::narrow(Tile &tile, const Box &box) const
{
  assert(box.empty() || !has_region);
  tile.box = box;
  tile.anchor = box.begin;
  tile.is_narrowed = true;
  tile.pieces.clear();
  if (!box.empty())
    lay_out(tile);
}

void Tiling::lay_out(Tile &tile) const
{
  const Box &box = tile.box;
  const auto add = [&](int axis, Index first, Index last) {
    has_region ? add_rows(tile, axis, first, last) : add_pieces(tile, axis, first, last);
  };
  add(0, box.begin[0] - depth, box.end[0] + depth);
  for (int axis = 1; axis < dim; ++axis)
    for (const Index first : {box.begin[axis] - depth, box.end[axis]})
      add(axis, first, first + depth);
}

Index Tiling::source_of(int axis, Index j) const
{
  const Index n = n_cells[axis];
  return j >= 0 && j < n ? j : periodic[axis] ? modulo(j, n) : mirrored(j, n);
}

/// That of one cell, which may be a ghost cell along an axis.
Tile::Piece Tiling::piece_at(const Tile &tile, int axis, Cell cell) const
{
  const Index j = cell[axis], period = 2 * n_cells[axis], to = offset(tile, cell);
  const int face = 2 * axis + (j < stored.box().begin[axis] ? 0 : 1);
  const bool is_remote = halo.cells(face).box().contains(cell);
  if (!is_remote)
    cell[axis] = source_of(axis, j);
  const bool is_mirrored = !periodic[axis] && modulo(j, period) >= n_cells[axis];

  const CellSet &from = is_remote ? halo.cells(face) : stored;
  Tile::Piece piece{is_remote ? face : -1,
                    from.offset(cell),
                    {1, from.box().stride(1), from.box().stride(2)},
                    to,
                    {1, 1, 1},
                    is_mirrored ? axis : -1};
  piece.from_stride[axis] *= is_mirrored ? -1 : 1;
  return piece.from >= 0 ? piece : Tile::Piece{-1, stored.offset(tile.anchor), {}, to, {1, 1, 1}, -1};
}

/// Adds the layers [first, last) across an axis row by row, since a region's rows differ in length.
void Tiling::add_rows(Tile &tile, int axis, Index first, Index last) const
{
  const Box layers = tile.box.with(axis, first, last);
  for_each_cell(layers, [&](const Cell &cell) {
    const Tile::Piece piece = piece_at(tile, axis, cell);
    Tile::Piece *previous = cell[0] > layers.begin[0] ? &tile.pieces.back() : nullptr;
    if (previous && previous->halo_face == piece.halo_face &&
        previous->from_stride[0] == piece.from_stride[0] &&
        previous->from + previous->count[0] * piece.from_stride[0] == piece.from)
      ++previous->count[0];
    else
      tile.pieces.push_back(piece);
  });
}

/// Adds the layers [first, last) across an axis, joining those whose sources follow one another.
void Tiling::add_pieces(Tile &tile, int axis, Index first, Index last) const
{
  for (Index j = first, n = 1; j < last; j += n)
  {
    n = j == tile.box.begin[axis] ? tile.box.extent(axis) : 1;
    Tile::Piece piece = piece_at(tile, axis, tile.box.with(axis, j, j + 1).begin);
    piece.count = extents(tile.box.with(axis, 0, n));

    Tile::Piece *previous = j > first ? &tile.pieces.back() : nullptr;
    if (previous && previous->halo_face == piece.halo_face &&
        previous->mirrored_axis == piece.mirrored_axis &&
        previous->from + previous->count[axis] * piece.from_stride[axis] == piece.from)
      previous->count[axis] += n;
    else
      tile.pieces.push_back(piece);
  }
}

Index Tiling::offset(const Tile &tile, const Cell &cell) const
{
  const Cell &begin = tile.box.begin;
  return cell[0] - begin[0] + (cell[1] - begin[1]) * strides[1] + (cell[2] - begin[2]) * strides[2];
}

Arrays Tiling::make_uniform_array(double value) const
{
  Arrays array = make_arrays(1);
  std::fill_n(array[0] - origin, array_size, value);
  return array;
}

Sweep Tiling::cells(const Box &box, int axis, Index extra) const
{
  Sweep sweep{extents(box), strides, strides[axis]};
  sweep.count[axis] += 2 * extra;
  return sweep;
}

Sweep Tiling::faces(const Box &box, int axis) const
{
  Sweep sweep = cells(box, axis);
  ++sweep.count[axis];
  return sweep;
}

Strided Tiling::source(const Tile::Piece &piece, int field, const double *values) const
{
  return {(piece.halo_face < 0 ? values : halo.values(field, piece.halo_face)) + piece.from,
          piece.from_stride};
}

void Tiling::gather(const Tile &tile, int field, const double *values, Interval bounds, double *array,
                    int odd_axis) const
{
  for (const Tile::Piece &piece : tile.pieces)
  {
    copy_clamped(piece.count, source(piece, field, values), bounds, array + piece.to, strides);
    if (odd_axis >= 0 && piece.mirrored_axis == odd_axis)
      for_each_cell({{}, piece.count}, [&](const Cell &c) {
        array[piece.to + c[0] + c[1] * strides[1] + c[2] * strides[2]] *= -1;
      });
  }
}

void Tiling::gather_inside(const Box &box, const double *values, Interval bounds, double *array) const
{
  assert(stored.is_full() && stored.count(box) == box.size());
  copy_clamped(extents(box), {values + field_offset(box), field_stride()}, bounds, array, strides);
}

bool Tiling::is_uniform(const Tile &tile, int field, const double *values) const
{
  const double value = values[stored.offset(tile.anchor)];
  return std::all_of(tile.pieces.begin(), tile.pieces.end(), [&](const Tile::Piece &piece) {
    return all_equal(piece.count, source(piece, field, values), value);
  });
}
} // namespace relaxrd::internal
