#pragma once

#include <relaxrd/internal/space/derivatives.h>
#include <relaxrd/internal/space/diffusion.h>

namespace relaxrd::internal
{
/// How fast diffusion acts on a state, and whether it acts forwards. Every call is collective.
class DiffusionStiffness
{
public:
  DiffusionStiffness(const Discretization &space, const Diffusion &diffusion);

  /// Takes up the media as they now are.
  void update_radii();

  /// Throws an InputError if p fails or decreases on the state's range.
  void check(const double *u);

  /// Counts no slope of p as less than `least_slope`. Throws a RunError if p has come to decrease.
  Stiffness estimate(double t, const double *u, Accuracy accuracy, double least_slope = 0);

  /// The largest radius of any species for p' = 1.
  double unit_radius() const { return *std::max_element(radii.begin(), radii.end()); }

  /// |dE/du| of a species' flux law on a face, as of the last estimate().
  double transfer(int s, int face) const { return at_walls[(1 + face) * space.model.size() + s]; }

  /// Of p, for the mobile species.
  Derivatives slopes;

private:
  void check_between(int s, Range data) const;

  const Discretization &space;
  const Diffusion &diffusion;
  Walls::Scratch scratch;
  std::vector<double> radii, least_radii, margins;
  std::vector<double> at_walls; ///< For each species dp/du at Dirichlet data, and then the transfers.
};
} // namespace relaxrd::internal
