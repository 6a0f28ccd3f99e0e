#pragma once

#include <relaxrd/internal/space/block.h>

namespace relaxrd::internal
{
/// The Jacobian of the species' p or g, on the grid.
class Derivatives
{
public:
  Derivatives(const Discretization &space, const std::function<Function(int s)> &function);

  /// Each entry's span on all ranks. Values within `margins` of a bound, but not on it, count as that far
  /// away: the slope of sqrt(u) has no limit there, but no effect that matters either. Collective.
  std::span<const Range> ranges(double t, const double *u, Accuracy margins);

  /// Sets the block's outputs from `first_output` on to the entries, `share` of `margins` clear of the
  /// bounds.
  void evaluate(Block &block, const double *u, Accuracy margins, double share,
                std::size_t first_output = 0) const;

  /// An estimate, independent of the species' units, of the spectral radius for the last ranges(). Each row
  /// is multiplied by its weight, if there are any.
  double radius(std::span<const double> weights = {}) const;

  const Jacobian jacobian;
  const Batch batch;

private:
  const Discretization &space;
  bool is_constant = true;
  std::vector<Range> spans;
  std::vector<double> reduced;
  PerThread<Block> blocks;
};
} // namespace relaxrd::internal
