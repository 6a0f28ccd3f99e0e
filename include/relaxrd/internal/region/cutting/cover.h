#pragma once

#include <relaxrd/internal/grid/threads.h>
#include <relaxrd/internal/region/cutting/cutter.h>

namespace relaxrd::internal::cutting
{
/// The whole of a cell's face.
inline Moments whole_face(int face)
{
  return Moments::at(0.5 * normal_of(face), 1);
}

/// What each cell of a grid holds of a shape.
class Cover
{
public:
  enum class State : char
  {
    outside,
    full, ///< In the end these are only the cells all of whose neighbours lie wholly in the shape, too.
    cut
  };

  explicit Cover(const Setting &setting);

  State state(const Cell &cell) const { return states[setting.grid.box().offset(cell)]; }

  /// The place of a cell in `cells`; -1 if it is not cut.
  Index find(const Cell &cell) const;

  /// Those of all the traces of a cut cell. Several threads may ask at once.
  std::vector<Patch> patches(const CutCell &cell) const;

  const Setting &setting;
  std::vector<CutCell> cells; ///< In storage order.

private:
  void classify(const Box &box);
  Effort afford() const;
  void cut(const std::vector<Index> &places, const Effort &effort);
  void search(Index n_blocks);
  void drop_uncut();
  void add_rim();

  std::vector<State> states;
  PerThread<Cutter> cutters;
};

/// Calls work(k) for each k below n, on all threads. Each is about as much work as cutting a cell.
template <typename Work>
void for_each_cut(Index n, const Work &work)
{
  // Cutting a cell takes as long as a thousand points of a plain loop, or more.
  constexpr Index points_per_cell = 1000;
  for_each_task(n, n * points_per_cell, work);
}

/// Calls f(other cell, step to it) for the cells that touch a cell, and for itself.
template <typename F>
void for_each_near(const Setting &setting, const Cell &cell, const F &f)
{
  Box steps{{0, 0, 0}, {1, 1, 1}};
  for (int axis = 0; axis < setting.dim; ++axis)
    steps = steps.with(axis, -1, 2);
  for_each_cell(steps, [&](const Cell &step) {
    std::optional<Cell> other = cell;
    for (int axis = 0; axis < setting.dim && other; ++axis)
      if (step[axis] != 0)
        other = setting.neighbour(*other, 2 * axis + (step[axis] > 0));
    if (other)
      f(*other, step);
  });
}
} // namespace relaxrd::internal::cutting
