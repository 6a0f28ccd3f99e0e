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

  /// A bound on pace(), as of the last Derivatives::ranges().
  double most_pace() const;

private:
  /// Holds a species' self-coupling at one value: at all places and times, with the others within their
  /// bounds.
  Interval slope_at(int s, double value);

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
  std::vector<double> no_margins, decay_limits;
  std::vector<std::optional<Surveyor>> own_slopes; ///< Empty for a callable.
  std::vector<Interval> variables;
  PerThread<Block> blocks;
};
} // namespace relaxrd::internal
