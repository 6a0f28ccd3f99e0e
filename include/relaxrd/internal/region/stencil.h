#pragma once

#include <relaxrd/internal/region/region.h>

namespace relaxrd::internal
{
/// Cells of a region, and the weights with which their values give that at some place. These add up to 1.
struct Stencil
{
  std::vector<Cell> cells; ///< The first is that of the control volume which holds the place, or is nearest.
  std::vector<double> weights;
};

/// The cells that at most `n_rings` openings part from one, without itself, numbered on across periodic
/// faces.
std::vector<Cell> cells_around(const Region &region, const Cell &cell, int n_rings);

/// Whether all cells of a box are plain ones of the region.
bool is_plain(const Region &region, const Box &box);

/// That of a quadratic fit to one piece of the region, which serves next to the edge, and a little beyond it.
/// It is empty if no cell of the region is within two cells of the place.
Stencil fitted_stencil(const Region &region, const Place &place);

/// Such a fit, with what shows how well it fits. Its `cells` go on for a ring beyond those that have weights.
struct CheckedStencil : Stencil
{
  std::vector<std::vector<double>> at_cells; ///< The weights that give the fit at each of those.
};

CheckedStencil checked_stencil(const Region &region, const Place &place);
} // namespace relaxrd::internal
