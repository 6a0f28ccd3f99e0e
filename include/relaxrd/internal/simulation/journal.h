#pragma once

#include <relaxrd/internal/simulation/sketcher.h>

namespace relaxrd::internal
{
/// Keeps the History of a run: rows at its snapshots, and from within its steps. Collective.
class Journal : public Witness
{
public:
  /// The engine must have started. Throws an InputError if the history cannot be as the settings ask.
  Journal(const Settings &settings, Engine &engine);

  const History &history() const { return kept; }

  /// Goes on from a checkpoint's history, at the engine's time.
  void resume(const History &earlier);
  void exchange(Archive &archive);

  void add_snapshot();

  /// After each step.
  void note_work();

  std::optional<double> next_time(Interval step) override;
  void see(double t, std::span<const double> state, std::span<const double> inflows) override;

  std::vector<std::string> warnings() const;

private:
  void add_row(std::vector<double> row);
  void note_amounts(const std::vector<double> &row);
  std::string doubt_about_inflows() const;

  const Settings &settings;
  const Engine &engine;
  const Gauges gauges;
  History kept;
  std::optional<Sketcher> sketcher;
  std::size_t next_row = 0; ///< Among the settings' times.
  std::optional<double> next_in_sketch;
  double inflows_since = -infinity;    ///< The time of a checkpoint that did not have them.
  std::vector<double> lacking_at;      ///< The first time at which each integral had no value.
  std::vector<double> largest_amounts; ///< Of each species' mass and inflows, in any row.
};
} // namespace relaxrd::internal
