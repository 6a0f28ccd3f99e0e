#pragma once

#include <relaxrd/internal/space/bounds/levels.h>

namespace relaxrd::internal
{
/**
 * Brings a step's result back within its bounds and onto its levels. Nothing is made or lost by that, and a
 * step that left none of them is not touched. Collective.
 *
 * What a sink took too much of is given back by running that sink backwards in the same cell. What is left
 * was lost by transport, and is taken back from the cells that the step changed.
 */
class Repairs : public Constraints
{
public:
  /// The rate of a state as the equations are written, without the levels' say.
  using FreeRate = std::function<const double *(double t, const double *u)>;

  Repairs(Discretization &space, Levels &levels, FreeRate free_rate = {});

  /// Whether a wall can empty some species in finite time.
  bool can_drain() const { return std::ranges::count(drains, true) > 0; }

  void prepare(double t, std::span<const Range> ranges, Accuracy accuracy) override;
  bool settle(double t, const double *u, const double *rate, double *settled) override
  {
    return levels.is_active() && levels.settle(t, u, rate, settled);
  }
  bool enforce(const Step &step, std::span<Range> ranges, std::span<Repair> repairs) override;
  void confine(const Step &step) override;
  bool release(double t, const double *u, const double *rate, Accuracy noise) override;

private:
  bool undo_reaction(int s, const Step &step);
  bool has_drained(int s, const Step &step, const Range &range) const;
  void redistribute(int s, const Step &step, Repair &repair) const;

  Discretization &space;
  Levels &levels;
  FreeRate free_rate;
  CellList list;
  std::vector<double> squares;
  std::vector<bool> drains;    ///< Whether a wall can empty a species in finite time.
  std::vector<double> highest; ///< Of each species before the step.
};
} // namespace relaxrd::internal
