#pragma once

#include <relaxrd/internal/space/operator.h>

#include <mutex>

namespace relaxrd::internal
{
/// The extremes of the terms' FaceRates: how fast species are carried, and what a varying D comes to.
class FaceSurvey
{
public:
  FaceSurvey(Discretization &space, const Operator &op);

  /// Forgets rates that do not depend on the state.
  void update_media() { is_current = false; }

  /// Tells the media and the space what it finds. False if nothing can have changed. Collective.
  bool update(double t, const double *u, Accuracy margins);

  /// As Stiffness defines them.
  double transport() const { return most_transport; }
  double skew() const { return most_skew; }

  /// Of D dp/du + m dpsi/du, the whole diffusivity of a species that drifts down its own gradient.
  const Range &damping(int s) const { return dampings[s]; }

private:
  /// Of one species along one axis.
  enum Quantity
  {
    speed,
    skewness,
    total_damping,
    diffusivity,
    effective_diffusivity,
    rim_pace, ///< The share of a cell that the flow replaces in unit time. It counts for the first axis.
    n_quantities
  };

  void visit(TileState &state, int s, int axis, const FaceRates &rates);
  void visit_rim(const RimPatch &patch, int s, const RimRates &rates);
  Range &found(int s, int axis, Quantity quantity)
  {
    return ranges[(3 * s + axis) * n_quantities + quantity];
  }

  Discretization &space;
  const Operator &op;
  bool is_needed, is_current = false;
  std::mutex mutex;
  std::vector<Range> ranges, dampings;
  PerThread<Arrays> flows; ///< Out of the nodes of a patch, and into them.
  double most_transport = 0, most_skew = 0;
};
} // namespace relaxrd::internal
