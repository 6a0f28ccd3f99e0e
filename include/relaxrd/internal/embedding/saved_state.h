#pragma once

#include <relaxrd/internal/embedding/link.h>

#include <iosfwd>

namespace relaxrd::internal
{
/// What a Solver carries from one call to the next.
struct KeptState
{
  Buffer values;
  int n_fields = 0; ///< None before the first call. They are those of the engine once it has started.
  bool has_started = false;
  double time = 0;
  Archive::Numbers numbers = {}; ///< The engine's.
};

/// What goes into a host's checkpoint.
struct SavedState
{
  KeptState kept;
  std::vector<Seen> last_seen; ///< For each species, if there are any fields.
};

/// The bytes are on the root, and do not depend on the number of ranks. Collective.
std::string to_bytes(const SavedState &state, const Discretization &space);

/// Throws an InputError for bytes that are damaged, or of another problem or grid. Collective.
SavedState from_bytes(const std::string &bytes, const Discretization &space);

/// The grid of a state of version 1, which may be one that would now be refined. Empty for later ones. Throws
/// an InputError for damaged bytes. Collective.
std::optional<Grid> grid_of_first_version(const std::string &bytes, Grid like, const Communicator &ranks);

/// Takes those bytes from a stream, and no more. Throws an InputError if it has none.
std::string read_bytes(std::istream &in);
} // namespace relaxrd::internal
