#pragma once

#include <relaxrd/internal/simulation/clearances.h>

namespace relaxrd::internal
{
/**
 * Tells whether the grid resolves a species, by fourth differences against first ones. Collective.
 *
 * What the equation itself makes rough does not count. So the differences are those of what diffusion keeps
 * smooth: of p, or of the integral of D dp if D depends on the species. Where even that may truly jump, only
 * narrow peaks, dips and layers at walls count, and a steep passage from one value to another does not. In a
 * medium that varies, p has kinks and jumps that the scheme takes exactly. They leave the divergence of the
 * flux smooth, so that is looked at too. It also shows a layer at a wall that is too thin for the cells to
 * show. A jump of the species at a jump of its speed does not count either.
 */
class Roughness
{
public:
  struct Verdict
  {
    bool is_rough;
    double busy_share;     ///< Of the cells, those that differ from a neighbour.
    double diffusion_rate; ///< D p'/(c h^2), where it is least.
  };

  Roughness(Discretization &space, const Clearances &clear, int s);

  /// Of the state u, whose `rate` of change may be null if it is not known.
  Verdict judge(double t, const double *u, const double *rate) const;

  /// The rate at which the differences between cells change, relative to their size.
  double pace(const double *u, const double *rate) const;

private:
  class Look;

  /// Functions of the state for one axis.
  struct Along
  {
    Batch diffusivity;
    Batch flow_peclet;                ///< The cell's Peclet number.
    Batch drift_peclet;               ///< That for a unit difference of the drift potential.
    std::vector<Batch> speed_factors; ///< Those that depend on the place, and on no species.
  };

  /// The sum of the differences between neighbours.
  double variation(const double *field) const;

  Discretization &space;
  const Clearances &clear;
  const ModelSpecies &species;
  int s;
  bool spares_jumps, is_weighted, is_layered, has_open_wall;
  Batch potential, reaction, drift_potential;
  std::vector<Along> axes;
};
} // namespace relaxrd::internal
