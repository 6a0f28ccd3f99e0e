#pragma once

#include <relaxrd/internal/space/walls/walls.h>

namespace relaxrd::internal
{
/// A wall that a species may cross: a face of the box, or the whole edge of the region.
struct Gate
{
  int s, wall;
};

/// By species, and then by wall.
std::vector<Gate> find_gates(const Model &model, int dim);

/**
 * Meters the gates, by the very fluxes that change the amounts. Threads share it, each on its own tile. A
 * tile whose walls are at rest is not worked on, and keeps its last readings.
 */
class Meters
{
public:
  Meters(const Discretization &space, const Walls &walls);

  /// Before an evaluation on a tile.
  void reset(const Tile &tile);

  /// Adds the whole flux of a species across an axis. The array begins at the slab.
  void add_faces(int s, const Slab &slab, int axis, const double *flux);

  /// Adds what comes in through each piece of wall of a tile's rim.
  void add_pieces(int s, const Tile &tile, const RimPatch &patch, const double *inflows);

  /// This rank's part of the amount that comes in through each gate in unit time.
  std::span<const double> read();

  /// As System::find_inflow_units(). Collective.
  void find_units(Accuracy accuracy, double stiffness, std::span<double> units);

  /// A species without a reaction gains only what comes in. Its gates share what their `inflows` miss of the
  /// change between two states, but for those whose law says what comes. Collective.
  void balance(int s, const double *u, const double *u_new, std::span<double> inflows) const;

  /// As System::book_defect(), for one species. Collective.
  void book_defect(int s, const Defect &defect, std::span<double> inflows);

private:
  /// The cells whose rate a gate's law acts on, on this rank, and their capacity on all ranks.
  struct Layer
  {
    std::vector<std::pair<Index, double>>
        cells; ///< The entry of a field, and its share of the cell's capacity.
    double capacity = 0;
  };

  /// Of the gates of a species whose laws answer the state. A cell belongs to the nearest. Collective.
  void find_layers(int s);

  /// Null if the wall is no gate.
  double *meter(const Tile &tile, int s, int wall);

  const Discretization &space;
  const Walls &walls;
  const std::vector<Gate> gates;
  std::vector<std::array<int, first_edge_wall + 1>> numbers; ///< Of each species' gates, by wall; else -1.
  std::vector<double> readings;                              ///< By tile and gate.
  std::vector<double> totals;
  std::vector<double> volumes;              ///< Of each species in all, once they are needed.
  std::vector<std::optional<Layer>> layers; ///< Of each gate, likewise.
};
} // namespace relaxrd::internal
