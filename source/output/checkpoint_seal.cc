#include <relaxrd/exceptions.h>
#include <relaxrd/internal/output/checkpoint_seal.h>

#include <fmt/core.h>
#include <zlib.h>

#include <charconv>
#include <fstream>
#include <vector>

namespace relaxrd::internal
{
namespace
{
constexpr std::uint64_t format_version = 2;
constexpr std::string_view title = "relaxrd checkpoint\n";

/// A file as it is on disk.
struct Contents
{
  std::string seal;       ///< Shorter than seal_size only if the file is.
  std::uint64_t size = 0; ///< With the seal.
  uLong checksum = 0;     ///< Without the seal.
  int error = 0;
};

Contents read_contents(const std::filesystem::path &path)
{
  Contents contents{std::string(seal_size, '\0')};
  errno = 0;
  std::ifstream file(path, std::ios::binary);
  contents.size = file.read(contents.seal.data(), seal_size).gcount();
  contents.seal.resize(contents.size);
  std::vector<char> block(1 << 16);
  while (const std::streamsize count = file.read(block.data(), block.size()).gcount())
  {
    contents.checksum = crc32(contents.checksum, reinterpret_cast<const Bytef *>(block.data()), count);
    contents.size += count;
  }
  if (!file.eof())
    contents.error = errno != 0 ? errno : EIO;
  return contents;
}

std::string seal_for(const Contents &contents, std::uint64_t version)
{
  std::string seal =
      fmt::format("{}version {}\nbytes {}\ncrc32 {:08x}\n", title, version, contents.size, contents.checksum);
  seal.resize(seal_size, '\0');
  return seal;
}

/// The number after a label, or 0.
std::uint64_t stated(std::string_view seal, std::string_view label)
{
  std::uint64_t number = 0;
  if (const std::size_t start = seal.find(label); start != std::string_view::npos)
    std::from_chars(seal.data() + start + label.size(), seal.data() + seal.size(), number);
  return number;
}

/// What is wrong with a file, if anything.
std::string fault(const Contents &contents)
{
  const std::string &seal = contents.seal;
  if (!seal.starts_with(title.substr(0, seal.size())))
    return "is damaged, or is no checkpoint of this program";
  if (seal.size() < seal_size)
    return fmt::format("is truncated: it has only {} bytes", contents.size);
  const std::uint64_t version = stated(seal, "\nversion ");
  if (version > format_version)
    return fmt::format("has format version {}, and needs a later relaxrd: this one reads up to version {}",
                       version, format_version);
  if (const std::uint64_t size = stated(seal, "\nbytes "); size > contents.size)
    return fmt::format("is truncated: it has {} of {} bytes", contents.size, size);
  if (version == 0 || seal != seal_for(contents, version))
    return "is damaged or was altered: its checksum does not match";
  return {};
}
} // namespace

void seal_checkpoint(AtomicFile &file)
{
  const Contents contents = read_contents(file.temporary_path());
  if (contents.error != 0)
    throw RunError(fmt::format("Cannot read back {}: {}.", file.temporary_path().string(),
                               std::generic_category().message(contents.error)));
  file.overwrite(0, seal_for(contents, format_version));
}

int verify_checkpoint(const std::filesystem::path &path)
{
  const Contents contents = read_contents(path);
  if (contents.error == ENOENT)
    throw InputError(fmt::format("There is no checkpoint to resume from: {} does not exist. Check the output "
                                 "directory, or run without --resume.",
                                 path.string()));
  if (contents.error != 0)
    throw InputError(fmt::format("Cannot read the checkpoint {}: {}.", path.string(),
                                 std::generic_category().message(contents.error)));
  if (const std::string problem = fault(contents); !problem.empty())
    throw InputError(
        fmt::format("The checkpoint {} {}. Run without --resume to start again.", path.string(), problem));
  return static_cast<int>(stated(contents.seal, "\nversion "));
}
} // namespace relaxrd::internal
