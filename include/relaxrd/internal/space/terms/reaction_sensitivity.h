#pragma once

#include <relaxrd/internal/expression/survey.h>
#include <relaxrd/internal/space/terms/reaction.h>
#include <relaxrd/internal/time/control/sensitivity.h>

namespace relaxrd::internal
{
/// What the reaction does to small errors.
class ReactionSensitivity : public Sensitivity
{
public:
  ReactionSensitivity(const Discretization &space, const Reaction &reaction, const Levels &levels);

  bool is_singular_at_zero(int s) const override;
  bool feeds(int from, int to) const override { return chains[from][to]; }
  Range self_coupling(int s) const override { return derivatives.span(s, s); }
  void rate_noise(double t, const double *u, double relaxation, std::span<double> noise) override;
  double pace(double t, const double *u, const double *rate, Accuracy floors, double fastest_decay) override;

  /// A bound on pace(), as of the last Derivatives::ranges(), which gave this spectral radius.
  double most_pace(double radius);

private:
  /// Holds the slope of a species' reaction `by` any species, at one value of its own: at all places and
  /// times, with the others within their bounds.
  Interval slope_at(int s, int by, double value);

  /// Sets `may_return`, if the bounds have changed.
  void find_returns();

  /// Of one species on a block whose outputs are the reactions and then the Jacobian's entries.
  double pace(const Block &block, int s, const double *u, const double *rate, double floor,
              double fastest_decay) const;

  const Discretization &space;
  const Derivatives &derivatives;
  const Levels &levels;
  std::vector<std::vector<bool>> chains;
  std::vector<bool> has_fast_diffusion; ///< Whether p has an infinite slope at 0.
  std::vector<std::vector<double>>
      rests; ///< Values other than 0 that a species may sink towards, and then leave.
  Batch roundings;
  std::vector<double> no_margins;
  std::vector<Interval> known_bounds; ///< For which the next two were found.
  std::vector<bool> may_return;       ///< False where it is proven that a small value is never amplified.
  bool has_cycles = false;            ///< Whether several species may raise each other from small values.
  std::vector<Interval> variables;
  PerThread<Block> blocks;
};
} // namespace relaxrd::internal
