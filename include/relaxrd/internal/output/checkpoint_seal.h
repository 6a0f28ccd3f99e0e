#pragma once

#include <relaxrd/internal/output/atomic_file.h>

/**
 * The lines of text in a checkpoint's HDF5 user block: the version, and the length and checksum of the rest.
 *
 * They are verified before the HDF5 library opens the file, since it can crash or hang on a damaged one.
 */
namespace relaxrd::internal
{
inline constexpr std::size_t seal_size = 512;

/// Fills in the first seal_size bytes of a file that is otherwise complete.
void seal_checkpoint(AtomicFile &file);

/// Gives the version. Throws an InputError that names the cause, unless the file is exactly as it was when it
/// was sealed.
int verify_checkpoint(const std::filesystem::path &path);
} // namespace relaxrd::internal
