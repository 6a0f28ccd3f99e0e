#pragma once

#include <chrono>
#include <string>

namespace relaxrd::program
{
/// All that the program prints. Progress is one changing line on a terminal, and plain lines elsewhere.
class Console
{
public:
  /// Ranks other than the root print nothing.
  explicit Console(bool is_root);

  /// Leaves out notes and progress.
  void be_quiet() { is_quiet = true; }

  /// What the user asked to see.
  void print(const std::string &text);
  void note(const std::string &line);
  void warn(const std::string &line);
  void error(const std::string &line);

  /// The run goes from `start` to `end`, and is now at `time`.
  void begin_progress(double start, double end, double time);

  /// The same for one of many runs from the start. Off a terminal, it shows only if it takes long.
  void begin_trial(double start, double end);
  void show_progress(double time, double step);

private:
  using Clock = std::chrono::steady_clock;

  void write(std::FILE *stream, const std::string &text);

  const bool is_root, is_terminal;
  bool is_quiet = false, shows_progress_line = false, shows_tenths = true;

  double start_time = 0, span = 1;
  double shown_share = 0, speed = 0; ///< The share of the run that a second covers, of late.
  Clock::time_point shown_at;
};
} // namespace relaxrd::program
