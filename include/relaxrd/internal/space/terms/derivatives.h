#pragma once

#include <relaxrd/internal/space/tiles/block.h>

namespace relaxrd::internal
{
class Levels;

/**
 * The Jacobian of the species' p, psi or g, on the grid.
 *
 * The slope of sqrt(u) has no limit at a bound, but no effect there that matters either. So each column is
 * taken a margin away from the bounds in its own species. The other species keep their values: one that is
 * absent then couples to nothing.
 */
class Derivatives
{
public:
  /// A Jacobian whose rows are multiplied by `weights`, if there are any.
  struct Weighted
  {
    const Derivatives &of;
    std::span<const double> weights = {};
  };

  /// Each row is multiplied by its `factor`, if there are any.
  Derivatives(const Discretization &space, const Jacobian::OfSpecies &function,
              const Jacobian::OfSpecies &factor = {});

  /// Each entry's span on all ranks. Values within `margins` of a bound or a level, but not on it, count as
  /// that far away. Those on a level are held there, and do not count. Collective.
  void ranges(double t, const double *u, Accuracy margins, const Levels *levels = nullptr);

  /// An entry's span, as of the last ranges().
  Range span(int row, int column) const;

  /// Sets the block's outputs from `first_output` on to the entries, `share` of `margins` clear of the
  /// bounds.
  void evaluate(Block &block, const double *u, Accuracy margins, double share,
                std::size_t first_output = 0) const;

  /// An estimate, independent of the species' units, of the spectral radius of a sum for the last ranges().
  static double radius(std::initializer_list<Weighted> sum);

  const Jacobian jacobian;
  const Batch batch;
  const bool is_constant;

private:
  struct Scratch;

  const Discretization &space;
  const bool uses_place; ///< If not, the active cells have all the values that there are.
  std::vector<Range> spans;
  PerThread<Scratch> scratches;
};
} // namespace relaxrd::internal
