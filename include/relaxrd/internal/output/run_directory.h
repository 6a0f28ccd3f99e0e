#pragma once

#include <relaxrd/internal/output/file_names.h>

#include <filesystem>
#include <optional>
#include <vector>

namespace relaxrd::internal
{
/// A run's exclusive hold on its directory, which ends with the object or the process. For one rank. Files
/// that this program does not write are never touched.
class RunDirectory
{
public:
  using NameTest = bool (*)(std::string_view name);

  /// Creates the directory if need be. Throws an InputError if it cannot be written, or another run has it.
  /// `is_ours` tells the files that the holder is to write.
  explicit RunDirectory(std::filesystem::path path, NameTest is_ours = file_names::is_output);
  RunDirectory(const RunDirectory &) = delete;
  RunDirectory &operator=(const RunDirectory &) = delete;
  ~RunDirectory();

  /// Throws an InputError if a new run with these parameters would take the place of `input`.
  void check_spares(const std::filesystem::path &input, const std::string &parameters_text) const;

  /// Moves an earlier run's files, if there are any, into a new folder.
  std::optional<std::filesystem::path> set_aside_earlier_run() const;

  /// Removes the summary, unfinished files, and all snapshots but the first `n_snapshots`.
  void rewind(std::size_t n_snapshots) const;

  /// Removes all files of a run.
  void clear() const;

  /// Moves them to another directory.
  void hand_over(const RunDirectory &heir) const;

private:
  std::vector<std::string> entries() const;
  void remove(const std::string &name) const;

  std::filesystem::path directory;
  NameTest is_ours;
  int lock = -1;
};
} // namespace relaxrd::internal
