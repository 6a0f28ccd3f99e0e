#pragma once

#include <relaxrd/internal/space/tiles/block.h>
#include <relaxrd/internal/space/tiles/cell_list.h>

namespace relaxrd::internal
{
/**
 * The values of a species at which its reaction jumps or is infinitely steep, as 0 is for `-(u > 0)` and for
 * `-sqrt(u)`. Such a level can be reached in finite time, and then holds the species against a small inflow.
 * No step follows that, so a band of the species' accuracy round a level is taken for the level itself, and
 * there the reaction may have any value between those at the band's two edges (Filippov's rule).
 *
 * A level may move with the place, the time and the other species, as a thermostat's does, and then carries
 * the species along. Whether a level is truly singular is tested in each cell. Where it is not, nothing is
 * changed.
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

  /// Those that are constant.
  std::span<const double> of(int s) const { return states[s].constants; }

  /// For each species, whether its lower bound is a level. Its sink can then give back what it is short of.
  const std::vector<bool> &on_bounds() const { return is_on_bound; }

  /// Whether hold() may have anything to do.
  bool is_active() const;

  /**
   * Gives those of `count` cells that are in a band the `rates` that Filippov's rule gives, and adds `factor`
   * times the changes to `also`. Both begin at the first cell. One thread's part.
   *
   * For the residual of an implicit solve, levels stand still, and only cells that they hold are changed.
   */
  void hold(double t, Index first, Index count, const double *u, Fields rates, Fields also, double factor,
            bool is_residual = false) const;

  /// Puts those values of a step's result on a level that arrive there within the step. Adds to the species'
  /// `squares` of this rank.
  void capture(const Step &step, std::span<double> squares) const;

  /// See Constraints::settle().
  bool settle(double t, const double *u, const double *rate, double *settled) const;

  void exchange(Archive &archive);

private:
  class Band;

  struct Level
  {
    Level(const Expression &formula, int n_species);

    std::optional<double> constant;
    Batch value;
    Batch motion; ///< The value, and its derivatives with respect to t and to each species.
  };

  struct State
  {
    std::vector<Level> written;  ///< Those that the formula shows.
    std::optional<Level> hidden; ///< u/(K + u) jumps at 0 if K is within the band.
    bool has_hidden_one = false;
    double half_width = 0;
    std::vector<const Level *> active;
    std::vector<double> constants; ///< Of those.
  };

  struct Scratch
  {
    explicit Scratch(const Discretization &space);

    CellList list;
    Block block;
    Arrays motion, later;
  };

  /// The lower bound, or 0 if there is none.
  double likely_level(int s) const;

  /// Puts values of step.u_new on the levels that hold them: those that arrive there within the step, or
  /// those that begin it in the band. True if one of the latter moved by more than dust.
  bool move_onto_levels(const Step &step, bool is_settling, std::span<double> squares) const;

  void update(int s);
  bool probe(int s, double t, std::span<const Range> ranges);

  const Discretization &space;
  std::vector<State> states;
  std::vector<int> order; ///< Of the species: where that can be, each after those that its reaction uses.
  std::vector<bool> is_on_bound;
  PerThread<Scratch> scratches;
  std::vector<double> probe_values;
  Inputs probe_inputs;
  std::vector<Batch> own_reactions; ///< Empty where one cannot hide a level.
};
} // namespace relaxrd::internal
