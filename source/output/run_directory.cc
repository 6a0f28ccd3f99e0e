#include <relaxrd/exceptions.h>
#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/output/run_directory.h>

#include <fmt/core.h>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <charconv>
#include <fstream>
#include <utility>

namespace relaxrd::internal
{
namespace fs = std::filesystem;

namespace
{
constexpr std::string_view archive_stem = "previous-";

void check(const std::error_code &error, std::string_view action, const fs::path &path)
{
  if (error)
    throw InputError(fmt::format("Cannot {} {}: {}. Choose another directory with --output.", action,
                                 path.string(), error.message()));
}

bool holds_text(const fs::path &path, const std::string &text)
{
  std::ifstream file(path, std::ios::binary);
  return std::string(std::istreambuf_iterator<char>(file), {}) == text;
}

/// NFS shares a lock between machines only if it is on a regular file that is open for writing.
int take_lock(const fs::path &directory)
{
  const int descriptor = ::open((directory / file_names::lock).c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor < 0)
    check({errno, std::generic_category()}, "write to the output directory", directory);

  // Any other error means a file system without locks, which is no reason to refuse the run.
  if (::flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
  {
    ::close(descriptor);
    throw InputError(
        fmt::format("Another run is writing to {}. Wait for it, or choose another directory with --output.",
                    directory.string()));
  }
  return descriptor;
}

/// False only if an open file has plainly lost this name.
bool is_named(int descriptor, const fs::path &path)
{
  struct stat open
  {
  }, named{};
  if (::stat(path.c_str(), &named) != 0)
    return errno != ENOENT;
  return ::fstat(descriptor, &open) != 0 || open.st_ino == named.st_ino;
}

/// Later runs get higher numbers, even if the user has deleted some folders.
std::string new_archive_name(const std::vector<std::string> &names)
{
  std::uint64_t last = 0;
  for (const std::string &name : names)
    if (std::uint32_t number = 0; name.starts_with(archive_stem))
    {
      std::from_chars(name.data() + archive_stem.size(), name.data() + name.size(), number);
      last = std::max<std::uint64_t>(last, number);
    }
  return fmt::format("{}{}", archive_stem, last + 1);
}
} // namespace

RunDirectory::RunDirectory(fs::path path, NameTest is_ours) : directory(std::move(path)), is_ours(is_ours)
{
  std::error_code error;
  fs::create_directories(directory, error);
  check(error, "create the output directory", directory);
  // The last holder may remove the file between its opening and its locking.
  while (lock < 0)
  {
    lock = take_lock(directory);
    if (!is_named(lock, directory / file_names::lock))
      ::close(std::exchange(lock, -1));
  }
}

RunDirectory::~RunDirectory()
{
  ::unlink((directory / file_names::lock).c_str());
  ::close(lock);
}

std::vector<std::string> RunDirectory::entries() const
{
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator entry(directory, error), end; !error && entry != end; entry.increment(error))
    names.push_back(entry->path().filename());
  check(error, "list", directory);
  return names;
}

void RunDirectory::remove(const std::string &name) const
{
  std::error_code error;
  fs::remove(directory / name, error);
  check(error, "remove", directory / name);
}

void RunDirectory::check_spares(const fs::path &input, const std::string &parameters_text) const
{
  std::error_code ignored;
  const std::string full = input.string();
  const fs::path named = fs::exists(input, ignored) ? full : full.substr(0, full.rfind('#'));
  // Both a link and its target must stay where they are.
  for (const fs::path &file : {fs::absolute(named, ignored), fs::canonical(named, ignored)})
  {
    const std::string name = file.filename();
    if (!is_ours(name) || !fs::equivalent(file.parent_path(), directory, ignored))
      continue;
    const bool repeats_a_run =
        name == file_names::parameters &&
        (fs::exists(directory / file_names::history, ignored) || holds_text(file, parameters_text));
    if (!repeats_a_run)
      throw InputError(
          fmt::format("This run reads {}, and would write its own {} in that place. Copy the file "
                      "to another name, or choose another directory with --output.",
                      named.string(), name));
  }
}

std::optional<fs::path> RunDirectory::set_aside_earlier_run() const
{
  const std::vector<std::string> names = entries();
  std::optional<fs::path> archive;
  std::error_code error;
  for (const std::string &name : names)
    if (file_names::is_temporary(name))
      remove(name);
    else if (is_ours(name))
    {
      if (!archive)
      {
        archive = directory / new_archive_name(names);
        fs::create_directory(*archive, error);
        check(error, "create", *archive);
      }
      fs::rename(directory / name, *archive / name, error);
      check(error, "set aside", directory / name);
    }
  return archive;
}

void RunDirectory::rewind(std::size_t n_snapshots) const
{
  for (const std::string &name : entries())
  {
    const std::optional<int> number = file_names::snapshot_number(name);
    const bool too_late = number && static_cast<std::size_t>(*number) >= n_snapshots;
    if (too_late || name == file_names::summary || file_names::is_temporary(name))
      remove(name);
  }
}

void RunDirectory::clear() const
{
  for (const std::string &name : entries())
    if (file_names::is_output(name) || file_names::is_temporary(name))
      remove(name);
}

void RunDirectory::hand_over(const RunDirectory &heir) const
{
  std::error_code error;
  for (const std::string &name : entries())
    if (file_names::is_output(name))
    {
      fs::rename(directory / name, heir.directory / name, error);
      check(error, "move", directory / name);
    }
}
} // namespace relaxrd::internal
