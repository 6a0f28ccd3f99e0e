#pragma once

#include <relaxrd/internal/output/records.h>

#include <filesystem>
#include <memory>
#include <optional>

namespace relaxrd::internal
{
/**
 * Writes what a run leaves in its directory: snapshots, history, parameters and summary.
 *
 * Every call is collective, and an error on one rank is thrown on all. From start() or resume() until its
 * destruction the recorder keeps other runs out of the directory.
 */
class Recorder
{
public:
  /// Touches no file. `formats` are in lower case. Throws an
  /// InputError for a format that cannot show this grid or these species.
  Recorder(std::filesystem::path directory, const std::vector<std::string> &formats,
           const Partition &partition, const std::vector<std::string> &species);
  ~Recorder();

  /**
   * Begins a new run. An earlier run's files move to a new folder `previous-N`, which is returned.
   *
   * `inputs` are the files that the run was read from; a name may end in `#NAME`. Throws an InputError, with
   * nothing changed, if the run would write over one of them, or cannot have the directory. An earlier run's
   * parameters.prm may be an input, since the new one repeats it.
   */
  std::optional<std::filesystem::path> start(const std::string &parameters_text,
                                             const std::vector<std::filesystem::path> &inputs = {});

  /// Takes the directory back to the checkpoint that holds `history`.
  void resume(const std::string &parameters_text, const History &history);

  void write(const Snapshot &snapshot);

  /// Appends the rows that history.csv does not have yet.
  void write_rows(const Series &history);

  /// Returns when all snapshots so far are on disk.
  void flush();

  /// Writes the summary and, with pictures, the report.
  void finish(const Description &description, const Summary &summary, const History &history);

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

/// Tells the user of the folder that an earlier run's files were moved to.
std::string note_on_earlier_run(const std::filesystem::path &folder);
} // namespace relaxrd::internal
