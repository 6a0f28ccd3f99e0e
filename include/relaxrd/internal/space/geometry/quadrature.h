#pragma once

#include <array>
#include <vector>

namespace relaxrd::internal
{
/// Points in the cube from -1/2 to 1/2, and weights that are right up to a common factor.
struct QuadratureRule
{
  std::array<std::vector<double>, 3> coordinates; ///< Those beyond the dimension are empty.
  std::vector<double> weights;
};

/// The product of Gauss' rules with this many points on each axis.
QuadratureRule gauss_rule(int dim, int points);

/// For integrands that jump. No two points share a coordinate, and the mirror image of each in the centre is
/// one.
QuadratureRule lattice_rule(int dim);
} // namespace relaxrd::internal
