#pragma once

#include <relaxrd/internal/output/recorder.h>
#include <relaxrd/internal/parameters/values.h>
#include <relaxrd/internal/simulation/journal.h>
#include <relaxrd/internal/simulation/stop_rules.h>
#include <relaxrd/internal/simulation/watch.h>

#include <chrono>
#include <set>

namespace relaxrd::internal
{
/// What a run needs of the process round it. The defaults do nothing.
struct Surroundings
{
  Communicator ranks;
  std::function<bool()> is_interrupted = [] { return false; };
  std::function<void(double time, double step)> on_step = [](double, double) {};
  std::function<void(const std::string &)> on_note = [](const std::string &) {};
  std::function<void(const std::string &)> on_warning = [](const std::string &) {};
};

/// The time loop of one parameter file, with its snapshots and checkpoints. Every call is collective.
class Run
{
public:
  /// Sets everything up, from the initial values or the checkpoint. Throws an InputError; writes nothing.
  /// The files go to `elsewhere` if that is given, but are as they would be in Output/Directory.
  Run(const Values &values, Surroundings surroundings, bool resumes = false,
      const std::optional<std::filesystem::path> &elsewhere = {});

  /// Throws an InputError if it cannot begin. After that, a failure is the summary's status.
  Summary execute();

  /// Takes the same steps, but writes no file and measures at the snapshots only.
  Summary rehearse() { return solve(); }

  const Settings &settings() const { return setup; }
  const Engine &engine() const { return *core; }
  const History &measurements() const { return journal->history(); }

  /// What the keys that may be `auto` came to, and how the data files were read.
  Facts choices() const;

  /// Those of the warnings that are about data which vary within a cell.
  const std::vector<std::string> &doubts_about_data() const { return watch.warnings_about_data(); }

private:
  using Clock = std::chrono::steady_clock;

  void load_checkpoint();
  void save_checkpoint();
  void exchange(Archive &archive);
  std::filesystem::path checkpoint_path() const;

  void open_directory();
  Summary solve();
  std::string advance();
  void take_snapshot();
  void take_step(double target);
  std::vector<std::string> warnings() const;
  void announce_warnings();
  Summary summarize(const std::string &status, const std::string &message) const;

  /// Does work whose time does not count as solving. A rehearsal leaves it out.
  void writing(const std::function<void()> &work);

  const Values values;
  const Surroundings around;
  const Settings setup;
  const std::vector<std::string> species;
  const bool resumes;
  const std::filesystem::path directory;
  const std::unique_ptr<Engine> core;
  const std::map<std::string, std::string> identity; ///< What it must share with a checkpoint.
  Facts files;
  Recorder recorder;
  Watch watch;
  std::vector<std::unique_ptr<StopRule>> stop_rules;
  std::optional<Journal> journal; ///< Once the engine has started.
  std::set<std::string> announced;
  bool writes = false;

  Clock::time_point solving_since, last_checkpoint;
  double earlier_seconds = 0; ///< Of solving, before `solving_since`.
};
} // namespace relaxrd::internal
