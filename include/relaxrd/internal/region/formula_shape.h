#pragma once

#include <relaxrd/internal/expression/expression.h>
#include <relaxrd/internal/region/shape.h>

namespace relaxrd::internal
{
/// Values at the centres of all cells of a grid of their own. They are multilinear between the centres, and
/// constant beyond the outermost. A NaN is a hole, which fills its own cell and no more.
struct SampledMap
{
  int slot; ///< By which a formula knows it.
  Grid grid;
  std::vector<double> values;
  bool is_mask = false; ///< Whether it is 1 in a set of pixels and 0 elsewhere. See labels.h.
};

/// The value of a mask on its outline.
inline constexpr double mask_level = 0.5;

/// The places at which a formula of the coordinates and some maps is neither 0 nor NaN. Labels are not
/// blended.
std::unique_ptr<Shape> make_formula_shape(const Expression &condition, int dim, std::vector<SampledMap> maps);
} // namespace relaxrd::internal
