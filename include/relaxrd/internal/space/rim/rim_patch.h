#pragma once

#include <relaxrd/internal/grid/grid.h>

#include <vector>

namespace relaxrd::internal
{
struct Tile;

/**
 * The rim's part of one tile, as a graph. Its nodes are the tile's cells that have a face on the rim, and the
 * cells round those as far as gradients reach. Vectors are in spacings unless they say otherwise. Areas and
 * volumes have their radial factors, and are relative to a whole cell.
 */
struct RimPatch
{
  /// What a gradient gains for each unit by which another node exceeds its own.
  struct Neighbour
  {
    int node;
    Place weights;
  };

  /// A node at which gradients are needed.
  struct Hub
  {
    int node;
    int first, end; ///< Among `neighbours`.
  };

  /// An Opening.
  struct Link
  {
    int below, above;
    double area;
    bool is_skew; ///< Whether the two nodes are not adjacent along its axis.
    Place step;   ///< From below to above.
    Place middle; ///< From below.
  };

  /// A Facet, with its lengths as they are there. But `middle` and `foot` are in spacings, and `area` is the
  /// true one over a whole cell's volume.
  struct WallPiece
  {
    int node;
    double area;
    Place normal;
    Place direction; ///< The same with a length of 1.
    Place middle, foot;
    double distance;
    std::size_t facet; ///< Its number in its control volume.
    int first, end; ///< Among `neighbours`: those of the gradient at `middle`, to second order. May be none.
  };

  /// Some pieces of one wall.
  struct WallRange
  {
    int wall;
    Index first, end;
  };

  Index n_nodes() const { return std::ssize(numbers); }
  Index n_own() const { return std::ssize(volumes); }

  const Tile *tile = nullptr;
  /// For each axis, the offsets in the tile's arrays of the faces that the rim has taken. Increasing.
  std::array<std::vector<int>, 3> shut_faces;

  /// Of the nodes, the tile's own first.
  std::vector<Cell> cells;
  std::vector<Index> numbers; ///< In the partition.
  std::vector<Index> sources; ///< An entry of a field or, from that field's size on, of the rim's ghosts.
  std::array<std::vector<double>, 3> places;
  std::vector<Place> outwards; ///< The mean normal of its facets; 0 if it has none.
  std::array<std::vector<std::pair<int, Index>>, 3>
      laps; ///< Nodes that lie beyond periodic faces, and how many.

  /// For each species and hub: whether Dirichlet data hold on some of its facets, and do so at all times.
  std::vector<std::vector<char>> is_held;

  /// Of its own nodes.
  std::vector<double> volumes;
  std::vector<Place> openness; ///< The areas of its links on each axis.

  std::vector<Hub> hubs;
  std::vector<Neighbour> neighbours;

  /// Those of axis a begin at first_links[a]. A node's links have the same order in any tiling.
  std::vector<Link> links;
  std::array<Index, 4> first_links{};
  std::array<std::vector<double>, 3> link_places;

  /// Of the walls that some species may cross. Piece i has the points 2 i at its middle, and 2 i + 1 at its
  /// foot.
  std::vector<WallPiece> pieces;
  std::vector<WallRange> walls;
  std::array<std::vector<double>, 3> wall_places;
};
} // namespace relaxrd::internal
