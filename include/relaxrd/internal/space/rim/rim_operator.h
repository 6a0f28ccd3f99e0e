#pragma once

#include <relaxrd/internal/space/rim/rim_laws.h>
#include <relaxrd/internal/space/rim/rim_term.h>
#include <relaxrd/internal/space/walls/gates.h>

namespace relaxrd::internal
{
/// The Operator's part on the rim, a patch at a time. The rim's ghosts must be current. Threads share it.
class RimOperator
{
public:
  using RateVisitor = std::function<void(const RimPatch &patch, int s, const RimRates &rates)>;

  explicit RimOperator(const Discretization &space);
  ~RimOperator();

  /// Whether some species may cross some wall of the rim.
  bool has_open_walls() const { return is_open; }

  /// Adds to an update that has been carried out with the rest of the rate. The tile must have a patch.
  void evaluate(const Tile &tile, double t, const double *u, const Update &update, Meters &meters) const;

  /// Visits each mobile species.
  void linearize(const RimPatch &patch, double t, const double *u, Accuracy margins,
                 const RateVisitor &visit) const;

  /// As WallLaws::bound_stiffness().
  void bound_stiffness(const RimPatch &patch, double t, const double *u, Accuracy margins,
                       std::span<WallStiffness> result) const;

private:
  struct Scratch;

  struct Mover
  {
    int s;
    Batch slope; ///< dp/du
    std::vector<std::unique_ptr<RimTerm>> terms;
  };

  Scratch &load(const RimPatch &patch, double t, const double *u, Accuracy margins) const;

  /// Adds up the sizes of dE/du of one kind of law over each node's pieces of wall.
  void add_responses(RimState &state, int s, BoundaryKind kind, double *sums) const;

  const Discretization &space;
  std::vector<RimLaws> laws; ///< For each wall.
  std::vector<Mover> movers;
  bool is_open = false;
  PerThread<Scratch> scratches;
};
} // namespace relaxrd::internal
