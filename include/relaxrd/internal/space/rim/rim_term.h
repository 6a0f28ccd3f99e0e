#pragma once

#include <relaxrd/internal/space/rim/rim_state.h>

namespace relaxrd::internal
{
/// What one species gains in each node of a patch. Only the sums of the patch's own nodes are complete.
struct RimBalance
{
  static constexpr int n_arrays = 6;

  /// Takes the first of some arrays, and gives them their starting values.
  RimBalance(const RimPatch &patch, const Arrays &arrays);

  double *carried, *diffused; ///< Start at 0. What a flux law brings counts as diffused.
  double *paces;              ///< The share of the latter that a node takes up. They start at 1.
  double *through;            ///< The part of the first two that comes through each piece of wall.
  double *link_diffusion;     ///< The diffusive flux at each link, which drift may be fitted to.
  double *link_diffusivities;

  /// Adds an inflow through a piece of wall to `sums`, which is one of the first two.
  void let_in(const RimPatch &patch, Index piece, double inflow, double *sums) const
  {
    sums[patch.pieces[piece].node] += inflow;
    through[piece] += inflow;
  }

  /// Adds what the flux laws of a species bring.
  void let_in_given_fluxes(const RimState &state, int s) const;

  /// What a slowed node does not take up goes to the data that hold it. This sets the paces back to 1.
  void return_surplus(const RimState &state, int s) const;
};

/// The FaceRates of one species on a patch. All arrays but the paces start at 0.
struct RimRates
{
  double *conductance, *spreading, *forward, *backward; ///< At links, without their areas.
  double *slopes;                                       ///< dp/du at nodes.

  /// At nodes: what their walls take for a unit of p, and for a unit of u by the flow and by the laws.
  double *wall_conductance, *wall_outflow, *wall_transfer;

  double *paces;          ///< As in a RimBalance.
  Range wall_diffusivity; ///< Between nodes and Dirichlet data.
};

/// The part of an OperatorTerm that works on the rim, one species at a time. Threads share it.
class RimTerm
{
public:
  virtual ~RimTerm() = default;

  /// Through the links, and through the walls whose laws do not prescribe the whole flux.
  virtual void add_inflows(RimState &state, const RimBalance &balance) const = 0;

  virtual void add_rates(RimState &state, RimRates &rates) const = 0;
};

/// Each is null if the species has no such term.
std::unique_ptr<RimTerm> make_rim_diffusion(const Discretization &space, int s);
std::unique_ptr<RimTerm> make_rim_convection(const Discretization &space, int s);
std::unique_ptr<RimTerm> make_rim_drift(const Discretization &space, int s);
/// A species that has flows has one of these for each, and no other convection.
std::unique_ptr<RimTerm> make_rim_flow(const Discretization &space, int s, const Flow &flow);

/// Adds flux(number of the link) across an axis to the inflows of the links' ends.
template <typename Flux>
void add_link_fluxes(const RimState &state, int axis, double *inflows, const Flux &flux)
{
  const RimPatch &patch = state.patch();
  for (Index k = patch.first_links[axis]; k < patch.first_links[axis + 1]; ++k)
  {
    const RimPatch::Link &link = patch.links[k];
    const double amount = link.area * state.densities[axis] * flux(k);
    inflows[link.below] -= amount;
    inflows[link.above] += amount;
  }
}
} // namespace relaxrd::internal
