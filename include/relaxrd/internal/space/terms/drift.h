#pragma once

#include <relaxrd/internal/space/faces/fitted_flux.h>
#include <relaxrd/internal/space/terms/cargo.h>
#include <relaxrd/internal/space/terms/diffusion.h>
#include <relaxrd/internal/space/terms/diffusive_flux.h>

namespace relaxrd::internal
{
/// The flux -m grad psi. It has the compact stencil of diffusion, and is upwinded and limited as convection
/// is. It must come straight after Diffusion, with which it shares the fitted faces. Where there is a
/// Carrier, the speeds at faces and walls are its very fluxes.
class Drift : public OperatorTerm
{
public:
  Drift(const Discretization &space, const Diffusion &diffusion, Claims &claims);

  bool keeps_uniform_state() const override;
  bool keeps_values_by_tile() const override;
  bool moves(int s, int /*axis*/) const override { return space.model.species[s].drifts(); }
  bool has_fixed_rates() const override;
  void prepare(TileState &state) const override;
  void add_flux(TileState &state, const FluxRequest &request) const override;
  void add_rates(TileState &state, int s, int axis, FaceRates &rates) const override;

private:
  struct Drifter
  {
    int s;
    Batch potential;
    std::optional<Batch> spreading; ///< m dpsi/du, which acts as a diffusivity.
    int array;                      ///< Of psi.
    std::vector<Cargo> cargoes;     ///< m without its permeability, for each axis.
    FittedFlux fitted_flux;
    int wall_arrays; ///< Of the speeds at walls, and of the factors of the half cells that are fitted there.
    int carrier_arrays; ///< Of the speeds at faces that a carrier gives, for each axis.
  };

  const Drifter &drifter(int s) const { return *std::ranges::lower_bound(drifters, s, {}, &Drifter::s); }

  void unwrap(TileState &state, const Drifter &drifter, int axis) const;
  void follow_carrier(TileState &state, const Drifter &drifter, int axis) const;
  void meet_wall(TileState &state, const Drifter &drifter, const WallPatch &patch) const;

  /// The permeability times the radial factor, at cells and faces. Both are null if that is 1.
  Coefficients find_weights(TileState &state, int s, const Slab &slab, int axis) const;
  /// The fall of psi over a cell, times those. They are in the first spare arrays.
  Speeds find_speeds(TileState &state, int s, const Slab &slab, int axis, const Coefficients &a) const;
  /// Fits the fluxes through Dirichlet walls. `before` has what diffuses there.
  void fit_walls(const TileState &state, const FluxRequest &request, const Carried &carried,
                 const double *before) const;
  template <typename Visit>
  void for_each_fitted_wall(const TileState &state, int s, const Slab &slab, int axis,
                            const Visit &visit) const;
  /// The central flux of high order.
  void find_central_flux(TileState &state, const FluxRequest &request, const Coefficients &a,
                         const Carried &carried, double *flux) const;
  /// Those of a slab's faces that take the three-point flux, and those of them that are fitted and are no
  /// wall.
  std::span<const int> rough_faces(int s, const Slab &slab, int axis) const;
  template <typename Visit>
  void for_each_fitted_face(int s, const Slab &slab, int axis, const Visit &visit) const;

  const Discretization &space;
  const Diffusion &diffusion;
  std::vector<Drifter> drifters;
};
} // namespace relaxrd::internal
