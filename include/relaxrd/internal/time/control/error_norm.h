#pragma once

#include <relaxrd/internal/time/archive.h>
#include <relaxrd/internal/time/constraints.h>
#include <relaxrd/internal/time/methods/method.h>

namespace relaxrd::internal
{
/// What a System knows of how small errors come about, and of what becomes of them.
class Sensitivity
{
public:
  virtual ~Sensitivity() = default;

  /// Whether a field might grow back from however small a remnant.
  virtual bool can_recover(int field) const = 0;

  /// Whether a little of one field may make more of another, however indirectly.
  virtual bool feeds(int from, int to) const = 0;

  /// The span of the derivative of a field's rate with respect to the field, without diffusion, as of the
  /// last System::stiffness() with the reaction.
  virtual Range self_coupling(int field) const = 0;

  /// The root mean square of the round-off in each field's rate, without diffusion, as an implicit step of
  /// length `relaxation` damps it. `noise` is 0 to begin with.
  virtual void rate_noise(double t, const double *u, double relaxation, std::span<double> noise) = 0;

  /**
   * The fastest exponential change that is under way at any point: growth away from an unstable value, or the
   * decay towards one that may become so. Towards 0 that counts while a field is above its entry of `floors`.
   */
  virtual double pace(double t, const double *u, const double *rate, Accuracy floors) = 0;
};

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

  /// Notes a new Sensitivity::self_coupling().
  void observe_coupling(double t);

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

  /// See Sensitivity::pace(). Collective.
  double pace(double t, const double *u, const double *rate);

  /// See Sensitivity::rate_noise(). Collective.
  Accuracy rate_noise(double t, const double *u, double relaxation = 0);

  /// The span of each field on all ranks: now, and since the start.
  std::span<const Range> ranges() const { return now; }
  std::span<const Range> history() const { return seen; }

  /// The largest magnitude that a field has had, and its magnitude now but no less than a trace of that.
  double peak(int field) const { return fields[field].peak; }
  double size(int field) const { return size(field, now[field]); }
  double size(int field, const Range &range) const;

  double scale(int field) const { return scale(field, now[field]); }

  /// What round-off in the reaction added to a field in the last step, if that mattered; else 0.
  double noise(int field) const { return fields[field].noise; }

  /// When a field that had fallen below what is followed was found able to grow again; infinite if never.
  double lost_at(int field) const { return fields[field].lost_at; }

  void exchange(Archive &archive);

private:
  struct Field
  {
    double peak = 0;
    double noise = 0; ///< The round-off of the reaction in the last step, if that mattered.
    double error = 0;
    double lost_growth = infinity; ///< Its highest self-coupling when it fell below the floor.
    double regrowth = 0,
           regrowth_time = 0; ///< The logarithm of what it may have gained since, and up to when.
    double lost_at = infinity;
  };

  double floor(int field) const;
  bool is_lost(int field) const;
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
  std::vector<Range> now, seen;
  std::vector<double> accuracies, detail_accuracies;
  std::int64_t measured = 0;
  std::vector<double> sums, scratch;
};
} // namespace relaxrd::internal
