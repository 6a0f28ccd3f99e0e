#pragma once

#include <relaxrd/internal/output/records.h>
#include <relaxrd/internal/simulation/measurements.h>

namespace relaxrd::internal
{
/**
 * Keeps the Sketch of a run: its measurements at evenly spaced times and more early on, whatever the
 * history's interval. Where that would add much to the run's work, times are left out. Every call that
 * computes is collective.
 */
class Sketcher
{
public:
  /// Lays out the sketch.
  Sketcher(const Settings &settings, const Engine &engine, const Gauges &gauges, Sketch &sketch);

  /// As Witness::next_time().
  std::optional<double> next_time(Interval step);

  /// `row` is that of the gauges. It `is_extra` if it was measured for the sketch alone.
  void add(const Instant &now, const std::vector<double> &row, bool is_extra);

  /// After each step.
  void note_work() { earlier_evaluations = engine.stepper.evaluations(); }

  /// Goes on from rows that have the sketch's columns.
  void resume(std::vector<std::vector<double>> rows);

private:
  void add_chart(const std::string &title, int s, Gauges::Kind kind, const Gauges &gauges);
  double time_of(int number) const;
  bool can_afford(double t, Interval step) const;
  void thin_out();

  const Settings &settings;
  const Engine &engine;
  Sketch &sketch;
  const int n_species;              ///< That are drawn.
  std::vector<std::size_t> sources; ///< The gauges' columns with which a row begins.
  std::optional<Index> middle; ///< Without probes, this rank's entry for the middle of the domain, or -1.
  std::vector<std::pair<int, double>> noises; ///< Of each chart: its species, and its noise for a peak of 1.
  int next = 1;                               ///< The number of the next time.
  std::int64_t earlier_evaluations = 0, n_taken = 0;
};
} // namespace relaxrd::internal
