#pragma once

#include <relaxrd/internal/space/rim/rim_state.h>
#include <relaxrd/internal/space/walls/surface_balance.h>

namespace relaxrd::internal
{
/// The boundary laws of all species on the pieces of one wall that bound the rim.
class RimLaws
{
public:
  /// Throws an InputError if Dirichlet data depend on each other in a cycle.
  RimLaws(const Discretization &space, int wall);

  /// Sets the state's kinds, data and outer values.
  void evaluate(RimState &state, const RimPatch::WallRange &range) const;

  /// After that: how a species' flux or Neumann datum answers its own value, at the points of the wall.
  void find_responses(RimState &state, const RimPatch::WallRange &range, int s, double *responses) const;

private:
  struct Compiled
  {
    Batch choice, datum, response;
    bool is_nonlinear;                          ///< Of a Neumann law.
    std::vector<const FineCells *> coated = {}; ///< The cells within which its D or its profile varies.
  };

  void apply_dirichlet(RimState &state, const RimPatch::WallRange &range, int s) const;
  void balance_surface(RimState &state, const RimPatch::WallRange &range) const;
  static void apply_neumann(RimState &state, const RimPatch::WallRange &range, int s);
  void follow_slope(RimState &state, const RimPatch::WallRange &range, int s) const;

  std::vector<ModelLaw> laws;
  std::vector<Compiled> compiled;
  std::unique_ptr<SurfaceBalance> surface; ///< Null unless some of the wall is coated.
  int n_rounds;
};
} // namespace relaxrd::internal
