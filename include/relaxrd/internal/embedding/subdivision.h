#pragma once

#include <relaxrd/internal/grid/grid.h>

#include <vector>

namespace relaxrd::internal
{
/// A reference cell in equal parts: so many along each axis, which for a simplex must be the same.
struct Subdivision
{
  using Corners = std::array<int, 4>; ///< One more than there are dimensions.

  Subdivision(int dim, bool is_simplex, const Cell &counts);

  /// Those of the simplex that holds a point, with the weights that give it. The ones without weight are left
  /// out.
  static std::vector<std::pair<Place, double>> corners_round(int dim, bool is_simplex, const Cell &counts,
                                                             const Place &unit);

  /// Appends its simplices to a list, in which its points are numbered from `first` on.
  void add_to(std::vector<Corners> &list, Index first) const;

  /// Those of the parts, each of which Kuhn's rule cuts into simplices.
  std::vector<Place> points;
  std::vector<Corners> simplices;
};
} // namespace relaxrd::internal
