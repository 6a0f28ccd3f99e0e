#pragma once

#include "support/folder.h"
#include "support/solution.h"

#include <chrono>

namespace relaxrd::testing
{
/// The columns of a CSV file by their names. A blank is NaN.
using Table = std::map<std::string, std::vector<double>>;

Table read_table(const std::filesystem::path &path);

/// Keys as the text of a parameter file.
std::string as_prm(const Keys &keys);

/// A command that runs in a folder, with its output captured.
class Command
{
public:
  /// Starts it. No file that it writes may pass `most_file_bytes`, unless that is 0.
  Command(const Folder &folder, const std::vector<std::string> &arguments, std::size_t most_file_bytes = 0);

  void signal(int number) const;

  /// Waits for its end, and fills in the results.
  Command &wait();

  int status = -1; ///< Or 128 plus the number of the signal that ended it.
  std::string out, error;
  double seconds = 0, peak_bytes = 0;

private:
  Folder logs;
  int process;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
};

/// The command line of the program, under mpirun unless `ranks` is 0.
std::vector<std::string> program_line(const std::vector<std::string> &arguments, int ranks = 0);

/// A finished run of case.prm in a folder, into out/.
class ProgramRun : public Command
{
public:
  ProgramRun(const Folder &folder, const std::vector<std::string> &flags = {}, int ranks = 0);

  /// An entry of summary.json, such as "steps" or "choices/integrator".
  double figure(const std::string &name) const;
  std::string text(const std::string &name) const;

  Table history() const { return read_table(directory / "history.csv"); }
  Table last_snapshot() const;

  const std::filesystem::path directory;
};

/// Writes case.prm: a shipped file if it is named, and then the keys.
void write_case(const Folder &folder, const Keys &keys, const std::string &name = {});
} // namespace relaxrd::testing
