#pragma once

#include <relaxrd/internal/grid/point_set.h>
#include <relaxrd/internal/time/archive.h>

namespace relaxrd::internal
{
/**
 * What a System knows of where its state can change. While it is engaged, the system works on points() alone.
 * It still reads a state next to them, so the vectors that it is given must hold the resting values there.
 *
 * The points include one with the values of each part that rests, so spans over them are those of the whole.
 */
class Activity
{
public:
  virtual ~Activity() = default;

  virtual void engage(bool is_engaged) = 0;
  virtual const PointSet &points() const = 0;

  /// Chooses the points that a step from u is likely to reach. Outside the present ones, nothing may have
  /// changed since they were chosen. The result holds those that were dropped.
  virtual const PointSet &confine(const double *u, const double *rate) = 0;

  /// Takes all points.
  virtual void release() = 0;

  /// Whether a change from u kept so far within the points that no other would have followed it. If not, more
  /// are taken, and the change must be made anew. Collective.
  virtual bool has_contained(const double *u, const double *u_new) = 0;

  virtual void exchange(Archive &archive) = 0;
};
} // namespace relaxrd::internal
