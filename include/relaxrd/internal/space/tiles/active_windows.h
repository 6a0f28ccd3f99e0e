#pragma once

#include <relaxrd/internal/space/discretization.h>
#include <relaxrd/internal/time/activity.h>

namespace relaxrd::internal
{
class Operator;

/**
 * Confines steps to a box in each tile, its window. A cell rests if its rate is 0 and its neighbours have its
 * values. As long as nothing within the stencil's reach changes, it keeps every bit, so the windows need only
 * hold the other cells, that reach, and a margin for the step's own advance.
 */
class ActiveWindows : public Activity
{
public:
  /// No term may depend on t. The walls may.
  ActiveWindows(Discretization &space, const Operator &op);

  void engage(bool is_engaged) override;
  const PointSet &points() const override { return space.active(); }
  const PointSet &confine(const double *u, const double *rate) override;
  void release() override;
  bool has_contained(const double *u, const double *u_new) override;
  void exchange(Archive &archive) override { archive("margin of the windows", margin); }

private:
  /// One for each tile, and within it.
  using Boxes = std::vector<Box>;

  Box open_cells(const Tile &tile) const;
  Box moving_cells(const Box &window, const double *u, const double *rate) const;
  Box changed_cells(const Box &window, const double *u, const double *u_new) const;

  /// The boxes round all cells that are within a distance of some boxes.
  const Boxes &grown(const Boxes &boxes, Index distance);

  void choose_windows(bool may_drop);
  void adopt();

  Discretization &space;
  const Operator &op;
  const std::vector<Tile> &tiles;
  Boxes open; ///< What may be stirred from outside this rank's box, and so never rests.
  Boxes moving, changed, wanted, scratch;
  std::vector<Tile> windows;
  Scope scope;
  PointSet dropped;
  Index margin;
};
} // namespace relaxrd::internal
