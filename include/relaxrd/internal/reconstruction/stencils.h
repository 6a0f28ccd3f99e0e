#pragma once

#include <relaxrd/options.h>

#include <array>

/// The linear stencils, on a grid of unit spacing. Row r - 1 of a table has order 2r and r weights.
namespace relaxrd::internal
{
using StencilTable = std::array<std::array<double, 4>, 4>;

/// The gradient at cell j is the sum of weight[k] (w[j + 1 + k] - w[j - 1 - k]).
inline constexpr StencilTable gradient_weights{
    {{1. / 2}, {2. / 3, -1. / 12}, {3. / 4, -3. / 20, 1. / 60}, {4. / 5, -1. / 5, 4. / 105, -1. / 280}}};

/// The central reconstruction at the face below cell j is the sum of weight[k] (v[j + k] + v[j - 1 - k]).
inline constexpr StencilTable face_weights{{{1. / 2},
                                            {7. / 12, -1. / 12},
                                            {37. / 60, -8. / 60, 1. / 60},
                                            {533. / 840, -139. / 840, 29. / 840, -3. / 840}}};

/// The second derivative at cell j is the sum of weight[k] (w[j + 1 + k] - 2 w[j] + w[j - 1 - k]).
inline constexpr StencilTable laplacian_weights{
    {{1.}, {4. / 3, -1. / 12}, {3. / 2, -3. / 20, 1. / 90}, {8. / 5, -1. / 5, 8. / 315, -1. / 560}}};

/// The flux of that derivative through the face below cell j is the sum of weight[k] (w[j - 1 - k] - w[j +
/// k]).
inline constexpr StencilTable compact_weights = [] {
  StencilTable sums = laplacian_weights;
  for (auto &row : sums)
    for (int k = 2; k >= 0; --k)
      row[k] += row[k + 1];
  return sums;
}();

/// What the rest of the scheme needs to know of a reconstruction.
struct ReconstructionTraits
{
  int order;
  int reach; ///< Cells read on each side of a face.
};

/// `Reconstruction::automatic` takes its order from the gradient.
ReconstructionTraits traits(Reconstruction reconstruction, int gradient_order);

/// The spectral radius of the linearised operator on a periodic line, for D = h = 1 and relaxation speed
/// `phi`.
double symbol_radius(Reconstruction reconstruction, int gradient_order, double phi);
} // namespace relaxrd::internal
