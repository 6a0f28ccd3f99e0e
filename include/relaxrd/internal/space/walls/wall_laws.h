#pragma once

#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/walls/wall_patch.h>

namespace relaxrd::internal
{
/// What the boundary laws of one face ask of w = p(u), for each species at the points of a patch.
struct WallValues
{
  WallValues(int n_species, Index n_points) : condition(n_species, n_points), inflow(n_species, n_points) {}

  Arrays condition; ///< For Closure::extend().
  Arrays inflow;    ///< In the kernels' units, where the closure is by slope.
};

/// What the laws add to the stiffness of one species.
struct WallStiffness
{
  Range values, slopes;             ///< Of its Dirichlet data, and of dp/du at them.
  std::array<double, 6> transfer{}; ///< |dE/du| of its flux law on each face.
};

/// The boundary laws of all species on one face.
class WallLaws
{
public:
  struct Scratch
  {
    Scratch(const Discretization &space, std::size_t n_derivatives);

    Arrays data, values, derivatives;
    Inputs inputs;
    double time = 0;
  };

  WallLaws(const Discretization &space, int face);

  /// Whether the laws let nothing in or out, and so leave a uniform state as it is.
  bool is_closed() const { return closed; }

  /// The most derivatives that this needs room for.
  std::size_t n_derivatives() const { return std::max(neumann_slopes.size(), stiff_terms.size()); }

  /// `u` holds the tile's array of each species.
  void evaluate(const Tile &tile, const WallPatch &patch, double t, const Arrays &u, Scratch &scratch,
                WallValues &result) const;

  /// Widens each species' `result` by what a patch has for a state.
  void bound_stiffness(const WallPatch &patch, double t, const double *u, Accuracy margins, Scratch &scratch,
                       std::span<WallStiffness> result) const;

private:
  BoundaryKind kind(int s) const;
  void evaluate_data(const WallPatch &patch, double t, Scratch &scratch) const;
  void extrapolate(int s, const WallPatch &patch, const double *u, double *values) const;
  void convert_neumann(int s, const WallPatch &patch, const Arrays &u, const Scratch &scratch,
                       double *slope) const;

  const Discretization &space;
  int face;
  bool closed = true;
  int n_cells;
  WallWeights to_wall, slope_at_wall;

  std::array<std::vector<int>, 5> species_by_kind;
  std::vector<int> given_species, extrapolated_species;
  Batch given, flux_laws, potentials;
  Jacobian neumann_jacobian;
  Batch neumann_slopes, stiff_terms;
};
} // namespace relaxrd::internal
