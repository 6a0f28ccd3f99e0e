#pragma once

#include <relaxrd/internal/space/spectrum/face_survey.h>
#include <relaxrd/internal/space/terms/derivatives.h>

namespace relaxrd::internal
{
/// How fast the fluxes act on a state. Every call is collective.
class FluxStiffness
{
public:
  FluxStiffness(Discretization &space, const Operator &op);

  /// Takes up the media as they now are.
  void update_media();

  /// Counts no slope of p as less than `least_slope`.
  Stiffness estimate(double t, const double *u, Accuracy accuracy, double least_slope = 0);

  /// The largest radius of any species for p' = 1.
  double unit_radius() const { return *std::max_element(radii.begin(), radii.end()); }

  /// As of the last estimate(): a species' Dirichlet data, dp/du at them, and how its inflow through a face
  /// answers its own value by a flux or a Neumann law.
  Range wall_values(int s) const { return at_walls[s].values; }
  Range wall_slopes(int s) const { return at_walls[s].slopes; }
  double transfer(int s, int face) const;

  Derivatives slopes; ///< Of p, for the species that diffuse.
  Derivatives pulls;  ///< Of psi, times m / c, for those that drift.
  FaceSurvey survey;

private:
  double with_robin(int s, double diffusivity, const Range &transfer, const Range &robin) const;
  void update_radii();
  void survey_walls(double t, const double *u, Accuracy accuracy);

  const Discretization &space;
  const Operator &op;
  std::vector<WallState> states;
  std::vector<double> radii, least_radii, drift_radii, margins;
  std::vector<WallStiffness> at_walls;
  std::vector<Range> joined;
};
} // namespace relaxrd::internal
