#pragma once

#include <relaxrd/internal/simulation/engine.h>
#include <relaxrd/internal/space/fronts/front_measures.h>

/// Carries a solution to the cells of another grid, so that the two can be compared.
namespace relaxrd::internal
{
/// The species of an engine, with what it takes to interpolate them once the engine is gone.
struct Fields
{
  /// How a species goes on past a face of the box.
  enum class Beyond
  {
    unknown,
    even,
    periodic
  };

  /// Collective.
  explicit Fields(const Engine &engine);

  Partition partition;
  std::shared_ptr<const Region> region; ///< Null for the whole box.
  std::vector<Buffer> values;
  std::vector<std::array<Beyond, 6>> beyond;
  std::vector<std::optional<ContinuedPressure>> pressures; ///< Of the species whose fronts are tracked.
};

/// A species of `source` at this rank's cells of `target`. The grids need not be nested. Collective.
Buffer interpolated(const Fields &source, const Fields &target, int s);

/// The cells of `target` for which that is sound. On an axis where it is the finer, those next to a wall are
/// left out: their stencils lean, and would magnify any front that they reach.
Box well_interpolated(const Fields &source, const Grid &target, int s);
} // namespace relaxrd::internal
