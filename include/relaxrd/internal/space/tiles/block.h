#pragma once

#include <relaxrd/internal/space/discretization.h>

namespace relaxrd::internal
{
/// A run of this rank's cells, for work that needs no neighbours. One thread's.
class Block
{
public:
  static constexpr Index capacity = 256;

  Block(const Discretization &space, std::size_t n_outputs);

  /// Calls work() with the block on each part of `count` cells.
  template <typename Work>
  void cover(double t, Index first_cell, Index count, const Work &work)
  {
    for (Index i = first_cell; i < first_cell + count; i += capacity)
    {
      move_to(t, i, std::min(capacity, first_cell + count - i));
      work();
    }
  }

  Index first() const { return start; }
  Index size() const { return n; }

  /// This block's part of a species' field in a state.
  template <typename Number>
  Number *in(Number *state, int s) const
  {
    return state + s * space.n_points + start;
  }

  /// Takes a species' values from a state, within its bounds.
  void load(const double *state, int s);

  /// Takes them into the species' second slot. They move into `inner`, or onto `outer` if they reach it.
  double *load_second(const double *state, int s, Interval inner, Interval outer = {});

  /// The slot for those.
  static int second_slot(const Model &model, int s) { return model.n_slots() + s; }

  /// Takes all species' values, within their bounds.
  void load(const double *state);

  /// The results are in outputs[first_output] and the arrays after it.
  void evaluate(const Batch &batch, std::size_t first_output = 0);

  const Arrays outputs;

private:
  void move_to(double t, Index first_cell, Index count);

  const Discretization &space;
  Points points;
  Arrays species;
  Index start = 0, n = 0;
  bool is_placed = false; ///< Whether `points` has the cells' coordinates.
};

/// Of a batch's one function, at each of this rank's cells, for a state that is taken within its bounds.
Buffer values_at_cells(const Discretization &space, const Batch &function, double t, const double *state);
} // namespace relaxrd::internal
