#pragma once

#include <relaxrd/internal/output/records.h>

#include <filesystem>

namespace relaxrd::internal
{
/// All that a run needs in order to go on, besides its state. doc/files.md describes the file.
struct Checkpoint
{
  double time = 0;
  std::map<std::string, double> numbers;       ///< Counters and the step control's memory. Any double.
  std::map<std::string, std::string> identity; ///< What a resumed run must share, by key.
  History history;                             ///< Of its sketch, the series alone.
};

/// Replaces the file atomically and durably, or throws a RunError and leaves the old one. Collective.
void write_checkpoint(const std::filesystem::path &path, const Partition &partition,
                      const Checkpoint &checkpoint, int n_fields, std::span<const double> state);

/**
 * Reads a checkpoint, written on any number of ranks, and sets `state`. Collective.
 *
 * Throws an InputError if the file is missing, damaged or of a later version, or if its grid, its identity or
 * its number of fields is not the one given. Its identity may lack the keys that begin with one of
 * `may_be_new`.
 */
Checkpoint read_checkpoint(const std::filesystem::path &path, const Partition &partition,
                           const std::map<std::string, std::string> &identity, int n_fields,
                           std::span<double> state, const std::vector<std::string_view> &may_be_new = {});
} // namespace relaxrd::internal
