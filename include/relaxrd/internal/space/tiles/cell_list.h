#pragma once

#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/// Some scattered cells of this rank, at which the reaction is tried with other values. One thread's.
class CellList
{
public:
  static constexpr Index capacity = 256;

  /// It keeps `n_trials` results at once.
  CellList(const Discretization &space, int n_trials);

  /**
   * Calls work() with the list on parts of those of `count` cells that select(first, n, offsets) picks.
   * That writes their offsets from `first`, and gives their number.
   */
  template <typename Select, typename Work>
  void cover(Index first_cell, Index count, const Select &select, const Work &work)
  {
    n = 0;
    collect(first_cell, count, select, work);
    if (n > 0)
      work();
  }

  template <typename Select, typename Work>
  void cover(const PointSet &points, const Select &select, const Work &work)
  {
    n = 0;
    points.for_each_run([&](Index first, Index count) { collect(first, count, select, work); });
    if (n > 0)
      work();
  }

  Index size() const { return n; }
  Index cell(Index k) const { return cells[k]; }

  /// Takes the surroundings, and all species' values within their bounds.
  void load(double t, const double *state);

  double *values(int s) const { return species[s]; }

  void evaluate(const Batch &batch, double *const *outputs) const { batch.evaluate(0, n, inputs, outputs); }

  /// Evaluates the reaction for values() as they are, or with one species at `centres` plus `shift`.
  void evaluate(int trial) const { evaluate(space.reactions, results.data() + trial * space.model.size()); }
  void evaluate(int trial, int s, const double *centres, double shift);

  const double *rates(int trial, int s) const { return results[trial * space.model.size() + s]; }

  /// A move of all species of one cell of the list along the difference of two trials. That keeps every total
  /// that the reaction conserves.
  struct Move
  {
    int to_trial, from_trial;
    double length; ///< Times that difference.
    int species;
    double goal; ///< Which that species is put on, if it comes within round-off of it.
    bool may_wait =
        false; ///< If so, it is not made where it would lift a species that may pass its bound off it.
  };

  /// Makes as much of a move as takes no other species further out of its bounds, unless that one `may_pass`
  /// them. Adds the squared changes to `squares`, if there are any.
  void make(const Move &move, Index k, const std::vector<bool> &may_pass, double *state,
            std::span<double> squares) const;

private:
  template <typename Select, typename Work>
  void collect(Index first_cell, Index count, const Select &select, const Work &work)
  {
    for (Index first = first_cell, end = first_cell + count; first < end; first += capacity)
    {
      std::array<int, capacity> offsets;
      const Index picked = select(first, std::min(capacity, end - first), offsets.data());
      if (n + picked > capacity)
      {
        work();
        n = 0;
      }
      for (Index k = 0; k < picked; ++k)
        cells[n++] = first + offsets[k];
    }
  }

  const Discretization &space;
  std::array<Index, capacity> cells;
  Index n = 0;
  double time = 0;
  Arrays places, species, fields, results;
  Inputs inputs;
};
} // namespace relaxrd::internal
