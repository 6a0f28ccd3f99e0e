#pragma once

#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/space/walls/surface_balance.h>
#include <relaxrd/internal/space/walls/wall_patch.h>

namespace relaxrd::internal
{
/// The species and their laws at the points of a patch. Each of the arrays has one for each species.
struct WallState
{
  static constexpr int n_spare = 7;

  WallState(const Discretization &space, int n_kept);

  BoundaryKind kind(int s, Index i) const
  {
    return kinds[s] ? *kinds[s] : static_cast<BoundaryKind>(choices[s][i]);
  }

  /// Whether the law prescribes the whole flux.
  bool is_sealed(int s, Index i) const
  {
    return kind(s, i) == BoundaryKind::no_flux || kind(s, i) == BoundaryKind::flux;
  }

  Arrays data;    ///< Of the laws; 0 for those that have none.
  Arrays inner;   ///< Values that are extrapolated from the cells.
  Arrays values;  ///< Those, or what a Dirichlet law says, or a Neumann law implies where that matters.
  Arrays carried; ///< The inflow by convection and drift, which the terms add up.
  Arrays gains;   ///< How `values` answer the first cells, where a SurfaceBalance gives them.
  Arrays choices, fields, derivatives;
  Arrays at_centres; ///< Of the first cells: the coordinate across the wall, then the species and the fields.
  Arrays kept, spare;                             ///< For the terms, as those of a TileState are.
  std::vector<std::optional<BoundaryKind>> kinds; ///< Empty for a mixed law.
  Inputs inputs;                                  ///< The wall's place, the time, `values` and the fields.
  Inputs centre_inputs;                           ///< The same for `at_centres`.
  double time = 0;
};

/// What the laws add to the stiffness of one species.
struct WallStiffness
{
  Range values, slopes;          ///< Of its Dirichlet data, and of dp/du at them.
  std::array<Range, 6> transfer; ///< Of dE/du of its flux law on each face.
  std::array<Range, 6> robin;    ///< The same of its Neumann law.
  Range rim_transfer, rim_robin; ///< Those two on the rim, times the area of a cell's walls over its volume.
};

/// The boundary laws of all species on one face.
class WallLaws
{
public:
  /// Throws an InputError if Dirichlet data depend on each other in a cycle. A species that is `read` gets
  /// its value behind a coating even if no law needs that.
  WallLaws(const Discretization &space, int face, std::optional<int> read = {});

  /// Whether the laws let nothing in or out, and nothing is carried to the wall.
  bool is_idle() const { return idle; }

  /// With `margins`, the wall has the values of its cells, that far from their bounds.
  void evaluate(const WallPatch &patch, double t, const double *u, WallState &state,
                Accuracy margins = {}) const;

  /// Widens each species' `result` by what a patch has for a state.
  void bound_stiffness(const WallPatch &patch, double t, const double *u, Accuracy margins, WallState &state,
                       std::span<WallStiffness> result) const;

private:
  /// Functions whose results go to the arrays of their species.
  struct Group
  {
    void evaluate(Index n, const Inputs &inputs, const Arrays &results) const;

    std::vector<int> species;
    Batch functions;
  };

  Group group(const std::function<std::optional<Function>(int s, const ModelLaw &law)> &pick) const;
  void extrapolate(const WallPatch &patch, const double *field, Interval bounds, double *values) const;
  void load_centres(const WallPatch &patch, const double *u, Accuracy margins, WallState &state) const;
  void balance_surface(const WallPatch &patch, WallState &state) const;
  void apply_dirichlet(const WallPatch &patch, WallState &state) const;
  void apply_neumann(int s, const WallPatch &patch, const double *field, WallState &state) const;
  void follow_slope(int s, const WallPatch &patch, const double *field, WallState &state) const;

  const Discretization &space;
  int face;
  std::vector<ModelLaw> laws;             ///< For each species, in their plainest form.
  std::vector<std::vector<int>> partners; ///< The wave system of each species that does not diffuse.
  bool idle = true;
  int n_cells;
  WallWeights to_wall;

  Group choices, dirichlet_data, other_data, potential_slopes, transfers;
  Group responses; ///< The transfers of nonlinear Neumann laws, for species that are not carried.
  int n_rounds;    ///< In which Dirichlet data that use others settle.
  std::unique_ptr<SurfaceBalance> surface; ///< Null unless the wall is coated.
  bool needs_centres = false;
  std::vector<int> extrapolated_species, carried_species, used_fields;
};
} // namespace relaxrd::internal
