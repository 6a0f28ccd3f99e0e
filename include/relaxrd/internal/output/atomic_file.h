#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

/// Files that stay readable whenever the program is killed. Every failure is a RunError that names the file.
namespace relaxrd::internal
{
/// Ends the name of a file that is still being written.
inline constexpr std::string_view temporary_suffix = ".part";

/// A file that takes its name only once it is complete. Without commit() it leaves nothing behind.
class AtomicFile
{
public:
  explicit AtomicFile(std::filesystem::path path);
  AtomicFile(const AtomicFile &) = delete;
  AtomicFile &operator=(const AtomicFile &) = delete;
  ~AtomicFile();

  /// Appends. Small writes are buffered.
  void write(std::string_view bytes);

  /// Replaces bytes that were written before.
  void overwrite(std::uint64_t offset, std::string_view bytes);

  /// Claims the disk space for a file of this size.
  void reserve(std::uint64_t size);

  /// Where the file is until commit(), for libraries that open files themselves.
  const std::filesystem::path &temporary_path() const { return temporary; }

  /// Gives the file its name, replacing any file of that name.
  void commit();

  /// commit(), such that a power cut too leaves either the old file or the new one.
  void commit_durably();

private:
  void flush();

  std::filesystem::path target;
  std::filesystem::path temporary;
  int descriptor;
  std::uint64_t flushed = 0;
  std::string buffer;
};

/// Writes a whole file atomically.
void write_file(const std::filesystem::path &path, std::string_view bytes);

/// A file of a body that grows and a fixed ending. Each addition is one write, and is undone if it fails.
class GrowingFile
{
public:
  /// Replaces any file of that name atomically.
  GrowingFile(std::filesystem::path path, const std::string &body, std::string ending = {});

  void append(const std::string &text);

private:
  std::filesystem::path target;
  std::string tail;
  std::uint64_t body_size;
};
} // namespace relaxrd::internal
