#pragma once

#include <relaxrd/internal/space/terms/term.h>

namespace relaxrd::internal
{
/// D over its Medium's scale at the points of a patch. Null arrays stand for a uniform D.
struct WallCoefficients
{
  const double *values = nullptr;
  const double *roughness = nullptr;    ///< The share of the three-point flux.
  const double *rough_values = nullptr; ///< The coefficient of that flux.

  double operator[](Index i) const { return values ? values[i] : 1; }
};

/// What the boundary laws mean for w = p(u), and for its flux.
class DiffusionWalls
{
public:
  DiffusionWalls(const Discretization &space, Claims &claims);

  /// Turns Dirichlet and Neumann data into values and slopes of w.
  void prepare(TileState &state) const;

  /// Fills the ghost cells of the tile's w, on the lines of a slab. All terms must have been prepared.
  void fill_ghosts(const TileState &state, int s, const Slab &slab, const WallPatch &patch,
                   const WallCoefficients &a, double *w) const;

  /// Sets the flux through the wall, where the law leaves it to the terms.
  void close(const TileState &state, const FluxRequest &request, const WallPatch &patch,
             const WallCoefficients &a, const double *w) const;

private:
  /// The derivative of the p of species s with respect to species k, or p itself for what the place does to
  /// it.
  struct Partial
  {
    int s;
    std::optional<int> k;
    Batch function;
    bool is_known = false; ///< Whether it is the derivative of p across the wall instead.
  };

  struct Face
  {
    std::vector<int> given_species;              ///< Those that may have a Dirichlet law.
    Batch potentials;                            ///< Of those.
    std::vector<int> sloped_species;             ///< Those that may have a Neumann law.
    std::vector<Partial> partials;               ///< Of those.
    std::vector<std::pair<int, Batch>> coatings; ///< The D of those, where it is finer than the grid.

    /// For each species whose flux or Neumann law depends on itself: the derivatives of the datum and of p.
    std::vector<std::pair<int, Batch>> answers;
  };

  void add_slope(TileState &state, const WallPatch &patch, const Partial &partial) const;
  void add_slope_of_place(TileState &state, const WallPatch &patch, const Partial &partial) const;
  void add_known_slope(TileState &state, const WallPatch &patch, const Partial &partial) const;
  double dirichlet_inflow(int s, const WallPatch &patch, double coefficient, double wall_value,
                          const double *first, double inflow) const;

  const Discretization &space;
  std::vector<Face> faces;
  std::vector<bool> has_wild_slopes; ///< For each species: whether a flux law may ask for any slope at all.
  int conditions; ///< The first of the wall arrays with w or its outward slope, one for each species.
  int transfers;  ///< The first of those with how fast a law changes that slope with w, but for h and D.
  int surfaces;   ///< The first of those with such a D on the wall.
  int fields;     ///< The first of those with the fields at some cell of each line.
  std::array<WallWeights, 3> wall_slopes;
  Cell n_cells; ///< That those read.
};
} // namespace relaxrd::internal
