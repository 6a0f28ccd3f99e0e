#pragma once

#include <relaxrd/internal/time/archive.h>
#include <relaxrd/internal/time/control/sensitivity.h>

#include <vector>

namespace relaxrd::internal
{
/**
 * Says how far down each field that dies away is followed, and notes one that comes back from further down.
 *
 * All are followed far below their peak, which takes a few steps for each factor of e. Where those steps get
 * nowhere, because of round-off or an end in finite time, the field is let go: it then counts only down to a
 * trace of its peak, until it is above that again.
 */
class Troughs
{
public:
  /// `sensitivity` may be null.
  Troughs(int n_fields, const Sensitivity *sensitivity, double tolerance);

  /// Takes up the ranges of a state from outside, and those of a step's result.
  void start(std::span<const Range> ranges);
  void accept(double t, std::span<const Range> ranges);

  /// Forgets the past of a field.
  void reset(int field) { fields[field] = {.lost_at = fields[field].lost_at}; }

  /// The largest magnitude that a field has had, a trace of that, and the least that is followed.
  double peak(int field) const { return fields[field].peak; }
  double trace(int field) const;
  double floor(int field) const;

  /// The fastest decay in a part of a field that is followed after some time. A front that consumes the field
  /// starts a faster one in each cell that it reaches, and following those would never end.
  double fastest_decay(double elapsed) const;

  /// Whether a field is below its trace, and is still followed.
  bool is_in_trough(int field) const;

  /// Notes whether such a field held a step short in which it hardly changed.
  void note_step(int field, bool was_futile);

  /// Lets go of all such fields. False if there are none.
  bool let_go();

  /// Notes a new Sensitivity::self_coupling().
  void observe_coupling(double t);

  /// When a field that had fallen below its floor was found able to grow again; infinite if never.
  double lost_at(int field) const { return fields[field].lost_at; }

  void exchange(Archive &archive);

private:
  struct Field
  {
    double peak = 0, magnitude = 0;
    double futile_steps = 0;       ///< Infinite once it has been let go.
    double lost_growth = infinity; ///< Its highest self-coupling when it fell below the floor.
    double regrowth = 0;           ///< The logarithm of what it may have gained since.
    double regrowth_time = 0;      ///< Up to when.
    double lost_at = infinity;
  };

  bool is_singular(int field) const { return sensitivity && sensitivity->is_singular_at_zero(field); }

  /// A field that has been below its floor matters again from this magnitude on.
  double comeback(int field) const;

  /// Whether it may have come back by its own growth, or that of a cycle, and not by a source.
  bool may_have_regrown(int field) const;

  const Sensitivity *sensitivity;
  double depth; ///< The floor's share of the peak.
  std::vector<Field> fields;
};
} // namespace relaxrd::internal
