#pragma once

#include <relaxrd/internal/space/tiles/tiling.h>

#include <functional>

namespace relaxrd::internal
{
struct Discretization;
struct FineFactor;

/// What the faces of one tile know of a coefficient beyond its values at cells.
struct Links
{
  struct Factor
  {
    int offset;
    double value;
  };

  /// The faces that must take the three-point flux, by their offsets in the tile's arrays. Increasing.
  std::array<std::vector<int>, 3> three_point;
  /// For some of them: the coefficient between the two centres, over the mean of the two cells' values. At a
  /// wall it is that of the half cell.
  std::array<std::vector<Factor>, 3> factors;
  /// The same for all links of the tile's patch of the rim, and for all of its pieces of wall. Empty if they
  /// are 1.
  std::vector<double> on_links, on_pieces;

  double factor(int axis, Index offset) const;
  double link_factor(Index link) const { return on_links.empty() ? 1 : on_links[link]; }
  double piece_factor(Index piece) const { return on_pieces.empty() ? 1 : on_pieces[piece]; }
  /// Multiplies an array at the faces of a slab by the factors.
  void scale(const Slab &slab, int axis, const Sweep &faces, double *values) const;
};

/// Those of some increasing offsets in a tile's arrays that lie among the faces of a slab.
template <typename Entry, typename Offset = std::identity>
std::span<const Entry> within(const std::vector<Entry> &entries, const Slab &slab, const Sweep &faces,
                              Offset offset = {})
{
  const Index end = slab.offset + faces.count[0] + (faces.count[1] - 1) * faces.stride[1] +
                    (faces.count[2] - 1) * faces.stride[2];
  return {std::ranges::lower_bound(entries, slab.offset, {}, offset),
          std::ranges::lower_bound(entries, end, {}, offset)};
}

/// The two lists of increasing offsets as one.
void unite(std::vector<int> &offsets, const std::vector<int> &more);

/**
 * The faces of a tile across an axis that lie within `spread` of one for which is_seed(cell above it, offset)
 * holds. That may be beyond the tile. The faces next to a wall share its polynomial, so they stand or fall
 * together.
 */
std::vector<int> faces_near(const Discretization &space, int s, const Tile &tile, int axis, Index spread,
                            const std::function<bool(const Cell &, Index)> &is_seed);

/// What a flux takes for a coefficient between two places, from its values at both.
struct LinkMean
{
  double (*of)(double a, double b);
  bool takes_wall; ///< Whether a wall is such a place. If not, the half cell next to it has the cell's value.
};

/// For each tile, of a fine factor whose field is current.
std::vector<Links> find_links(const Discretization &space, int s, const FineFactor &fine, LinkMean mean);
} // namespace relaxrd::internal
