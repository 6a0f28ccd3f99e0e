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
    bool is_rough = false;                      ///< Whether its p or psi may jump in any cell.
    bool follows_potential = false; ///< Whether it drifts down a smooth psi, and so is far from linear.
  };

  /// The inputs at the centres of a SurfaceBalance, for each point of the walls.
  struct Centres
  {
    explicit Centres(const Discretization &space);

    Arrays arrays;
    Inputs inputs;
  };

  /// Those of a piece's node. If they are `shifted`, they are as they would be on the normal through its
  /// middle.
  void place_centre(RimState &state, Index piece, bool is_shifted, Centres &centres) const;
  void apply_dirichlet(RimState &state, const RimPatch::WallRange &range, int s) const;
  void balance_surface(RimState &state, const RimPatch::WallRange &range) const;
  static void apply_neumann(RimState &state, const RimPatch::WallRange &range, int s);
  void follow_slope(RimState &state, const RimPatch::WallRange &range, int s) const;

  std::vector<ModelLaw> laws;
  std::vector<Compiled> compiled;
  std::unique_ptr<SurfaceBalance>
      surface; ///< Null unless the wall is coated somewhere, or a species drifts to it.
  std::unique_ptr<PerThread<Centres>> all_centres = std::make_unique<PerThread<Centres>>();
  int n_rounds;
};
} // namespace relaxrd::internal
