#pragma once

#include <relaxrd/internal/space/terms/diffusion_stiffness.h>

namespace relaxrd::internal
{
/// Refuses diffusion that runs backwards, on the state or on the way to its Dirichlet data. Collective.
class WellPosedness
{
public:
  WellPosedness(const Discretization &space, DiffusionStiffness &diffusion);

  /// Throws an InputError.
  void check_start(double t, const double *u);

  /// For the state of the last DiffusionStiffness::estimate(). Throws a RunError. Only if `is_thorough` does
  /// it pass over the grid.
  void check(double t, const double *u, bool is_thorough);

private:
  /// These give the complaint, or nothing. `t` is given for Dirichlet data.
  std::string check_between(int s, Range data, std::optional<double> t);
  std::string check_walls(const double *u, double t);
  std::string check_coupling(const double *u, double t);

  const Discretization &space;
  DiffusionStiffness &diffusion;
  std::vector<Range> checked_data; ///< Of each species' Dirichlet data so far.
  std::vector<int> coupled;        ///< The mobile species, if two of them drive each other's flux.
  Batch diffusivities;             ///< Of those.
  Block block;
  std::vector<double> matrix, no_margins;
  std::vector<Batch> potentials;
  Inputs inputs;
};
} // namespace relaxrd::internal
