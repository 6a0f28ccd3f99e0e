#pragma once

#include <relaxrd/internal/time/constraints.h>
#include <relaxrd/internal/time/control/troughs.h>
#include <relaxrd/internal/time/methods/method.h>

namespace relaxrd::internal
{
/**
 * Says what the tolerance refers to, and measures errors against that; see doc/method.md.
 *
 * A field's scale is the span of the values that it has had, so an offset changes nothing, or its present
 * magnitude if that is less. The mean of an error is measured against the scale, and the rest against the
 * present span of the field. Neither goes below round-off.
 */
class ErrorNorm
{
public:
  /// In units of the tolerance; the largest of any field.
  struct Errors
  {
    double error = infinity;
    double imbalance = 0;
    bool is_noisy = false; ///< The round-off of many explicit stages may be what the estimate shows.
  };

  ErrorNorm(const System::Shape &shape, Sensitivity *sensitivity, double tolerance);

  /// Takes up the ranges of a state from outside, and those of a step's result.
  void start(std::span<const Range> ranges);
  void accept(double t, std::span<const Range> ranges);

  /// See Troughs.
  void observe_coupling(double t) { troughs.observe_coupling(t); }
  bool let_go() { return troughs.let_go(); }

  /// Before accept(): tells the Troughs of the fields that held this step short to no purpose. A solver that
  /// `has_failed` on a longer one counts against all. Collective.
  void note_progress(const Step &step, const Method &method, bool has_failed);

  /// Sets accuracy() and detail_accuracy() for the state.
  void prepare(const Method &method);
  Accuracy accuracy() const { return accuracies; }
  Accuracy detail_accuracy() const { return detail_accuracies; }

  /// Of a step on some points, whose result has `ranges`. Nothing that is known is faster than `time_scale`.
  /// Collective.
  Errors measure(const Step &step, const PointSet &points, Method &method, std::span<const Range> ranges,
                 std::span<const Repair> repairs, double time_scale);

  /// A field's root mean square error at the last measure(), or 0 if it was just being born.
  double last_error(int field) const { return fields[field].error; }

  /// See Sensitivity::pace(), for a time `elapsed` since the last switch. Collective.
  double pace(double t, const double *u, const double *rate, double elapsed);

  /// The same for what could disturb a steady state: growth, or a decay above the trace that may turn.
  double coarse_pace(double t, const double *u, const double *rate);

  /// See Sensitivity::rate_noise(). Collective.
  Accuracy rate_noise(double t, const double *u, double relaxation = 0);

  /// The span of each field on all ranks: now, and since the start.
  std::span<const Range> ranges() const { return now; }
  std::span<const Range> history() const { return seen; }

  /// The largest magnitude that a field has had, and its magnitude now but no less than a trace of that.
  double peak(int field) const { return troughs.peak(field); }
  double size(int field) const { return size(field, now[field]); }
  double size(int field, const Range &range) const;

  double scale(int field) const { return scale(field, now[field]); }

  /// The same, but for a field in a trough, whose trace counts.
  double coarse_scale(int field) const
  {
    return std::max(scale(field), std::min(size(field), seen[field].width()));
  }

  /// What round-off in the reaction added to a field in the last step, if that mattered; else 0.
  double noise(int field) const { return fields[field].noise; }

  /// When a field that had fallen below what is followed was found able to grow again; infinite if never.
  double lost_at(int field) const { return troughs.lost_at(field); }

  void exchange(Archive &archive);

private:
  struct Field
  {
    double noise = 0; ///< The round-off of the reaction in the last step, if that mattered.
    double error = 0;
    double strain = 0; ///< That error in units of the tolerance.
  };

  double scale(int field, const Range &range) const;
  double detail_scale(int field, double width, double whole) const;
  double newborn_change(int field, const Step &step) const;
  void add_up(const Terms &estimate, const PointSet &points, std::span<const Range> ranges,
              std::span<const Repair> repairs);
  Errors judge(int f, const Step &step, const Method &method, const Range &range, const Repair &repair,
               double time_scale);
  void update_noise(const Step &step, const Method &method);

  const System::Shape &shape;
  Sensitivity *sensitivity;
  double tolerance;
  std::vector<Field> fields;
  Troughs troughs;
  std::vector<Range> now, seen;
  std::vector<double> accuracies, detail_accuracies;
  std::int64_t measured = 0;
  std::vector<double> sums, largest_squares, scratch;
};
} // namespace relaxrd::internal
