#pragma once

#include <relaxrd/internal/space/terms/varying_medium.h>

namespace relaxrd::internal
{
/// The flux -D grad p. It must be the first term that gives one.
class Diffusion : public OperatorTerm
{
public:
  Diffusion(const Discretization &space, Claims &claims);

  bool keeps_uniform_state() const override;
  bool keeps_values_by_tile() const override;
  bool moves(int s, int axis) const override { return !space.model.species[s].diffusivity(axis).is_zero(); }
  bool has_fixed_rates() const override { return has_steady_rates; }
  void prepare(TileState &state) const override;
  void add_flux(TileState &state, const FluxRequest &request) const override;
  void add_rates(TileState &state, int s, int axis, FaceRates &rates) const override;

  /// The whole flux of a species that only diffuses, on a tile that is prepared. It takes all spare arrays,
  /// and changes nothing else.
  void find_whole_flux(TileState &state, int s, int axis, double *flux) const;

private:
  struct Diffuser
  {
    int potential = -1;                                ///< The array of p, unless that is the species itself.
    bool is_uniform = true;                            ///< Whether all its diffusivities are numbers.
    Batch slope;                                       ///< dp/du
    std::vector<std::unique_ptr<VaryingMedium>> media; ///< For each diffusivity; null if it is steady.
  };

  const VaryingMedium *varying(int s, int axis) const
  {
    return diffusers[s].media[diffusers[s].media.size() > 1 ? axis : 0].get();
  }

  double *potential(const TileState &state, int s) const
  {
    return diffusers[s].potential < 0 ? state.u[s] : state.kept[diffusers[s].potential];
  }

  /// It overwrites the ghost cells of w, which is p.
  void find_flux(TileState &state, const FluxRequest &request, double *w) const;
  Coefficients coefficients(TileState &state, int s, const Slab &slab, int axis) const;
  WallCoefficients at_wall(const TileState &state, int s, int face) const;
  void roughen(TileState &state, const FluxRequest &request, const Coefficients &a, const double *w) const;

  const Discretization &space;
  DiffusionWalls walls;
  std::vector<Diffuser> diffusers; ///< For each species.
  Batch potentials;                ///< Those that have arrays, which follow one another.
  int first_potential;
  bool has_steady_rates = true;
};
} // namespace relaxrd::internal
