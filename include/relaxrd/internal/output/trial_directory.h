#pragma once

#include <relaxrd/internal/output/records.h>
#include <relaxrd/internal/output/run_directory.h>

namespace relaxrd::internal
{
/**
 * The output directory of a series of runs, of which only one is to stay. Each writes to a hidden folder
 * within it, so that one which fails costs no result. Other runs are kept out. Every call is collective.
 */
class TrialDirectory
{
public:
  /// Throws an InputError as Recorder::start() does, but leaves an earlier run's files where they are.
  TrialDirectory(std::filesystem::path path, const Communicator &ranks, const std::string &parameters_text,
                 const std::vector<std::filesystem::path> &inputs);
  TrialDirectory(const TrialDirectory &) = delete;
  TrialDirectory &operator=(const TrialDirectory &) = delete;
  ~TrialDirectory();

  /// Where the next run is to write. The files of one that was not kept are removed.
  std::filesystem::path vacant_folder() const;

  /// Puts the last run in the place of the one kept before. The first time, an earlier run's files move to a
  /// new folder `previous-N`, which is returned.
  std::optional<std::filesystem::path> keep();

  /// Writes the summary of the run that was kept anew, and its report if it has one.
  void revise(const Description &description, const Summary &summary, const History &history) const;

private:
  const std::filesystem::path directory, folder;
  const Communicator ranks;
  std::optional<RunDirectory> hold; ///< On the root only.
  bool has_kept = false;
};
} // namespace relaxrd::internal
