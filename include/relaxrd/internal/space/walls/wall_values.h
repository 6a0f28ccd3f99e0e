#pragma once

#include <relaxrd/internal/space/subgrid/cell_means.h>

namespace relaxrd::internal
{
struct Discretization;

/**
 * What a field of means stands for, on the walls of this rank. No polynomial through the cells could tell of
 * a coating or a skin that is thinner than they are. A value is NaN where there is none.
 */
class WallValues
{
public:
  WallValues(const Discretization &space, const CellMeans &means);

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
