#pragma once

#include <relaxrd/internal/space/rim/rim_operator.h>
#include <relaxrd/internal/space/terms/term.h>

namespace relaxrd::internal
{
/**
 * The operator: du/dt of all species, as the sum of its terms.
 *
 * The state is read once and the result written once. In between, all is done tile by tile, and what can be
 * in slabs thin enough for the first-level cache.
 */
class Operator
{
public:
  using RateVisitor = std::function<void(TileState &state, int s, int axis, const FaceRates &rates)>;

  explicit Operator(Discretization &space);
  ~Operator();

  /// Takes up the media as they now are.
  void update_media();

  /// On the space's scope. Collective.
  void evaluate(double t, const double *u, const Update &update) const;

  /// Visits each tile, mobile species and axis, and then the tile's part of the rim, for values `margins`
  /// clear of their bounds. Threads share the tiles. Collective.
  void linearize(double t, const double *u, Accuracy margins, const RateVisitor &visit,
                 const RimOperator::RateVisitor &visit_rim) const;

  /// This rank's part of what the laws of all walls add to the stiffness. Collective.
  void bound_wall_stiffness(double t, const double *u, Accuracy margins, std::span<WallState> states,
                            std::span<WallStiffness> result) const;

  /// Whether those rates change only with the media.
  bool has_fixed_rates() const;

  /// Whether it can work on this part of a tile alone.
  bool can_narrow(const Tile &tile, const Box &part) const;

  /// Whether tiles on which the state is uniform are spared the flux. It changes no result.
  bool skips_uniform_tiles;

  const Walls walls;
  mutable Meters meters; ///< As of the last evaluate().

private:
  struct Scratch;
  class TileWork;

  void exchange_rim(const double *u) const;

  template <typename Work>
  void for_each_tile(const Scope &scope, double t, const double *u, const Work &work) const;

  Discretization &space;
  RimOperator rim;
  Claims claims;
  std::vector<std::unique_ptr<OperatorTerm>> terms;
  std::vector<const OperatorTerm *> active,
      feeders; ///< Those with a flux or a source, and those with a source.
  std::vector<int> mobile;
  std::vector<std::array<std::vector<const OperatorTerm *>, 3>> movers; ///< For each species and axis.
  bool has_divisible_tiles;
  const bool has_local_rates; ///< Whether the FaceRates depend on the state alone.
  PerThread<Scratch> scratches;
};
} // namespace relaxrd::internal
