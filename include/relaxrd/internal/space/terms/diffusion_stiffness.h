#pragma once

#include <relaxrd/internal/space/terms/derivatives.h>
#include <relaxrd/internal/space/terms/diffusion.h>

namespace relaxrd::internal
{
/// How fast diffusion acts on a state. Every call is collective.
class DiffusionStiffness
{
public:
  DiffusionStiffness(const Discretization &space, const Diffusion &diffusion);

  /// Takes up the media as they now are.
  void update_radii();

  /// Counts no slope of p as less than `least_slope`.
  Stiffness estimate(double t, const double *u, Accuracy accuracy, double least_slope = 0);

  /// The largest radius of any species for p' = 1.
  double unit_radius() const { return *std::max_element(radii.begin(), radii.end()); }

  /// As of the last estimate(): a species' Dirichlet data, dp/du at them, and |dE/du| of its flux law on a
  /// face.
  Range wall_values(int s) const { return at_walls[s].values; }
  Range wall_slopes(int s) const { return at_walls[s].slopes; }
  double transfer(int s, int face) const { return at_walls[s].transfer[face]; }

  /// Of p, for the mobile species.
  Derivatives slopes;

private:
  const Discretization &space;
  const Diffusion &diffusion;
  Walls::Scratch scratch;
  std::vector<double> radii, least_radii, margins;
  std::vector<WallStiffness> at_walls;
  std::vector<double> reduced;
};
} // namespace relaxrd::internal
