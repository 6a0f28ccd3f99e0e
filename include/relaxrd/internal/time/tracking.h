#pragma once

#include <relaxrd/internal/time/archive.h>

namespace relaxrd::internal
{
/**
 * What a System does that follows moving fronts. Its rate has a form that suits where they are, by a plan
 * that holds for one step. The plan follows from the time and the state alone, so no checkpoint holds it.
 */
class Tracking
{
public:
  virtual ~Tracking() = default;

  virtual void plan(double t, const double *u) = 0;

  /// After this time a front may have outrun the plan.
  virtual double longest_step() const = 0;

  /// Turns what a method has computed under the present plan into a state.
  virtual void complete(double *u) = 0;

  /// Completes the result of an accepted step, and plans the next. True if that may change u or its rate.
  /// It changes only values that Activity::points() hold.
  virtual bool follow(double t, double *u) = 0;

  virtual void exchange(Archive &archive) = 0;
};
} // namespace relaxrd::internal
