#pragma once

#include <relaxrd/internal/space/subgrid/cell_means.h>

namespace relaxrd::internal
{
struct Discretization;

/**
 * What a field of means or a rough map stands for, on the walls of this rank. No polynomial through the cells
 * could tell of a coating or a skin that is thinner than they are. A value is NaN where there is none.
 */
class WallValues
{
public:
  /// A rough map keeps its slope up to a wall only if it `is_potential`. A coefficient could lose its sign by
  /// that.
  WallValues(const Discretization &space, const CellMeans &means, bool is_potential);

  /// On a face of the box, next to a cell.
  double on_face(int face, const Cell &cell) const { return faces[face][layers[face].offset(cell)]; }

  /// At the points of the walls of a tile's patch of the rim.
  std::span<const double> on_pieces(Index tile) const { return pieces[tile]; }

private:
  std::array<Box, 6> layers;
  std::array<std::vector<double>, 6> faces;
  std::vector<std::vector<double>> pieces;
};
} // namespace relaxrd::internal
