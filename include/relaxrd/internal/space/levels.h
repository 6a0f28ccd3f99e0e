#pragma once

#include <relaxrd/internal/space/cell_list.h>

namespace relaxrd::internal
{
/**
 * The values of a species at which its reaction jumps or is infinitely steep, as 0 is for `-(u > 0)` and for
 * `-sqrt(u)`. Such a level can be reached in finite time, and then holds the species against a small inflow.
 * No step follows that, so a band of the species' accuracy round a level is taken for the level itself, and
 * there the reaction may have any value between those at the band's two edges (Filippov's rule).
 *
 * Whether a level is truly singular is tested in each cell. Where it is not, nothing is changed.
 */
class Levels
{
public:
  /// An array for each species, `stride` apart.
  struct Fields
  {
    double *first;
    Index stride;

    double &operator()(int s, Index i) const { return first[s * stride + i]; }
  };

  explicit Levels(const Discretization &space);

  /// Sets the bands, and looks for a sink that is singular on their scale alone.
  void prepare(double t, std::span<const Range> ranges, Accuracy accuracy);

  /// Leaves the reaction as it is written, until the next prepare().
  void clear();

  std::span<const double> of(int s) const { return states[s].levels; }

  /// Whether hold() may have anything to do.
  bool is_active() const;

  /**
   * Gives those of `count` cells that are in a band the `rates` that Filippov's rule gives, or only those
   * that then stand still. Adds `factor` times the changes to `also`. Both begin at the first cell. One
   * thread's part.
   */
  void hold(double t, Index first, Index count, const double *u, Fields rates, Fields also, double factor,
            bool only_if_held = false) const;

  /// Puts those values of a step's result on a level that arrive there within the step. Adds to the species'
  /// `squares` of this rank.
  void capture(const Step &step, std::span<double> squares) const;

  void exchange(Archive &archive);

private:
  struct State
  {
    std::vector<double> written; ///< Those that the formula shows.
    bool may_hide_one = false;   ///< At likely_level(): u/(K + u) is a jump if K is within the band.
    bool has_hidden_one = false;
    double accuracy = 0;
    std::vector<double> levels;
  };

  /// The lower bound, or 0 if there is none.
  double likely_level(int s) const;

  void update(int s);
  bool probe(int s, double t, std::span<const Range> ranges);
  Interval band(int s, double level) const;

  /// Evaluates the list at the edges of a band, and half-way there.
  void try_edges(CellList &list, int s, double level) const;

  const Discretization &space;
  std::vector<State> states;
  PerThread<CellList> lists;
  std::vector<double> probe_values;
  Inputs probe_inputs;
  std::vector<Batch> own_reactions;
};
} // namespace relaxrd::internal
