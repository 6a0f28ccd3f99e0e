#pragma once

#include <relaxrd/internal/space/rim/rim_patch.h>
#include <relaxrd/internal/space/tiles/tiling.h>

#include <optional>

namespace relaxrd::internal
{
struct Discretization;

/**
 * The layer along a region's edge in which the stencils of high order do not fit: all faces within their
 * depth of a cell that is cut or outside. There the tiles' fluxes are shut off, and finite volumes of order 2
 * take over. doc/method.md gives the reasons. Without a region it is empty.
 */
class Rim
{
public:
  /// Needs the space's model, closures and tiling. Collective.
  explicit Rim(const Discretization &space);

  /// Null if the tile has no face on the rim.
  const RimPatch *patch(const Tile &tile) const
  {
    return patches.empty() ? nullptr : patches[tile.number].get();
  }

  /// The most nodes, links or wall points of any patch.
  Index largest() const { return most_points; }

  /// Fields are numbered as the halos are. Collective. Must precede gather().
  void exchange(int field, const double *values);
  void gather(const RimPatch &patch, int field, const double *values, Interval bounds,
              double *at_nodes) const;

  /// Sets a slab's values at the faces that the rim has taken. The array begins at the slab.
  void shut(const Slab &slab, int axis, const Sweep &faces, double value, double *values) const;

  /// Calls visit(entry of a field) for this rank's cells that have a face on the rim.
  template <typename Visit>
  void for_each_entry(const Visit &visit) const
  {
    for (const std::unique_ptr<RimPatch> &some : patches)
      for (Index node = 0; some && node < some->n_own(); ++node)
        visit(some->sources[node]);
  }

private:
  std::vector<std::unique_ptr<RimPatch>> patches;
  Index n_points, most_points = 0;
  std::optional<Ghosts> ghosts;
};

/// That of a tile, without its sources; null if there is none. `plain` are the region's cells that are not
/// cut.
std::unique_ptr<RimPatch> build_rim_patch(const Discretization &space, const CellSet &plain,
                                          const Tile &tile);
} // namespace relaxrd::internal
