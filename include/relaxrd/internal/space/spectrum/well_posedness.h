#pragma once

#include <relaxrd/internal/space/spectrum/flux_stiffness.h>

namespace relaxrd::internal
{
/// Refuses diffusion that runs backwards, on the state or on the way to its Dirichlet data. Collective.
class WellPosedness
{
public:
  WellPosedness(const Discretization &space, FluxStiffness &fluxes);

  /// Throws an InputError.
  void check_start(double t, const double *u);

  /// For the state of the last FluxStiffness::estimate(). Throws a RunError. Only if `is_thorough` does
  /// it pass over the grid.
  void check(double t, const double *u, bool is_thorough);

private:
  struct Curve
  {
    Batch diffusivity;
    std::string origin;
  };

  /// These give the complaint, or nothing.
  std::string check_between(int s, Range data, double t, bool with_walls);
  std::string check_walls(const double *u, double t);
  std::string check_coupling(const double *u, double t);
  std::string check_coupling(const double *u, double t, const Batch &diffusivities);

  /// What depends on the state may be negative by `state_share` of its size.
  std::string check_diffusivities(double t, double state_share) const;

  const Discretization &space;
  FluxStiffness &fluxes;
  std::vector<Range> checked_data; ///< Of each species' Dirichlet data so far.
  std::vector<int> coupled;        ///< The species that diffuse, if two of them drive each other's flux.
  std::vector<Batch> directions;   ///< Their diffusivities, for waves along each direction that may differ.
  Block block;
  std::vector<double> matrix, no_margins;
  std::vector<Batch> potentials;
  std::vector<std::vector<Curve>>
      curves; ///< The diffusivities of each species that need no other, nor the place.
  Inputs inputs;
};
} // namespace relaxrd::internal
