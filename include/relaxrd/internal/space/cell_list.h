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
    if (n > 0)
      work();
  }

  Index size() const { return n; }
  Index cell(Index k) const { return cells[k]; }

  /// Takes the surroundings, and all species' values within their bounds.
  void load(double t, const double *state);

  double *values(int s) const { return species[s]; }

  /// Evaluates the reaction for values() as they are, or with one species at `value` in all cells.
  void evaluate(int trial);
  void evaluate(int trial, int s, double value);

  const double *rates(int trial, int s) const { return results[trial * space.model.size() + s]; }

  /**
   * Moves all species of a cell of the list along the difference of two trials, which keeps every total that
   * the reaction conserves. It goes `length` times that difference, or as far as takes no species further out
   * of its bounds, and puts species s on `goal` if it gets there. Adds the squared changes to `squares`, if
   * any.
   */
  void move(Index k, int to_trial, int from_trial, double length, int s, double goal, double *state,
            std::span<double> squares) const;

private:
  const Discretization &space;
  std::array<Index, capacity> cells;
  Index n = 0;
  double time = 0;
  Arrays places, species, fields, results;
  Inputs inputs;
};
} // namespace relaxrd::internal
