#include <relaxrd/exceptions.h>
#include <relaxrd/internal/output/atomic_file.h>

#include <fmt/core.h>

#include <fcntl.h>
#include <unistd.h>

#include <utility>

namespace relaxrd::internal
{
namespace
{
constexpr std::size_t buffer_size = 1 << 16;

[[noreturn]] void fail(const std::filesystem::path &path, int error)
{
  const bool full = error == ENOSPC || error == EDQUOT;
  throw RunError(fmt::format("Cannot write {}: {}.{}", path.string(), std::generic_category().message(error),
                             full ? " Free some space, or choose another directory with --output." : ""));
}

/// Gives 0, or the error number.
int write_at(int descriptor, std::uint64_t offset, std::string_view bytes)
{
  while (!bytes.empty())
  {
    const ssize_t written = ::pwrite(descriptor, bytes.data(), bytes.size(), offset);
    if (written < 0 && errno == EINTR)
      continue;
    if (written <= 0)
      return written < 0 ? errno : EIO;
    bytes.remove_prefix(written);
    offset += written;
  }
  return 0;
}

/// Makes the file at least this long, and claims its space on the disk. Gives 0, or the error number.
int allocate(int descriptor, off_t size)
{
#ifdef __APPLE__
  const off_t missing = size - ::lseek(descriptor, 0, SEEK_END);
  if (missing <= 0)
    return 0;
  fstore_t request{F_ALLOCATEALL, F_PEOFPOSMODE, 0, missing, 0};
  if (::fcntl(descriptor, F_PREALLOCATE, &request) != 0 && errno != ENOTSUP)
    return errno;
  return ::ftruncate(descriptor, size) == 0 ? 0 : errno;
#else
  return ::posix_fallocate(descriptor, 0, size);
#endif
}
} // namespace

AtomicFile::AtomicFile(std::filesystem::path path)
  : target(std::move(path)), temporary(target.string().append(temporary_suffix)),
    descriptor(::open(temporary.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666))
{
  if (descriptor < 0)
    fail(target, errno);
}

AtomicFile::~AtomicFile()
{
  if (descriptor >= 0)
    ::close(descriptor);
  if (!temporary.empty())
    ::unlink(temporary.c_str());
}

void AtomicFile::write(std::string_view bytes)
{
  if (buffer.size() + bytes.size() <= buffer_size)
  {
    buffer += bytes;
    return;
  }
  overwrite(flushed + buffer.size(), bytes);
  flushed += bytes.size();
}

void AtomicFile::overwrite(std::uint64_t offset, std::string_view bytes)
{
  flush();
  if (const int error = write_at(descriptor, offset, bytes))
    fail(target, error);
}

void AtomicFile::reserve(std::uint64_t size)
{
  flush();
  int error = EINTR;
  while (error == EINTR)
    error = allocate(descriptor, size);
  // Some file systems cannot promise space. Their writes are checked all the same.
  if (error != 0 && error != EOPNOTSUPP && error != EINVAL)
    fail(target, error);
}

void AtomicFile::flush()
{
  if (const int error = write_at(descriptor, flushed, buffer))
    fail(target, error);
  flushed += buffer.size();
  buffer.clear();
}

void AtomicFile::commit()
{
  flush();
  if (::close(std::exchange(descriptor, -1)) != 0 || ::rename(temporary.c_str(), target.c_str()) != 0)
    fail(target, errno);
  temporary.clear();
}

void AtomicFile::commit_durably()
{
  flush();
  if (::fsync(descriptor) != 0)
    fail(target, errno);
  commit();

  // If the directory cannot be synchronised, a power cut may bring the old file back, which is whole too.
  const std::filesystem::path parent = target.parent_path() / ".";
  if (const int directory = ::open(parent.c_str(), O_RDONLY | O_CLOEXEC); directory >= 0)
  {
    ::fsync(directory);
    ::close(directory);
  }
}

void write_file(const std::filesystem::path &path, std::string_view bytes)
{
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

GrowingFile::GrowingFile(std::filesystem::path path, const std::string &body, std::string ending)
  : target(std::move(path)), tail(std::move(ending)), body_size(body.size())
{
  write_file(target, body + tail);
}

void GrowingFile::append(const std::string &text)
{
  const std::string bytes = text + tail;
  const int descriptor = ::open(target.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor < 0)
    fail(target, errno);
  int error = write_at(descriptor, body_size, bytes);
  if (error != 0 && ::ftruncate(descriptor, body_size + tail.size()) == 0)
    write_at(descriptor, body_size, tail);
  if (::close(descriptor) != 0 && error == 0)
    error = errno;
  if (error != 0)
    fail(target, error);
  body_size += text.size();
}
} // namespace relaxrd::internal
