#pragma once

#include <relaxrd/internal/expression/expression.h>

namespace relaxrd::internal
{
/// The names that each kind of function of a problem may use, with the slots of grid/slots.h.
struct Vocabulary
{
  static constexpr std::size_t most_species = 256;

  /// Throws an InputError for a name that is unfit, or has two meanings.
  Vocabulary(int dim, const std::vector<std::string> &species, const std::vector<std::string> &host_fields,
             const Symbols &constants);

  Symbols diffusivity;  ///< The place and the host's fields.
  Symbols nonlinearity; ///< The species.
  Symbols reaction;     ///< Everything.
  Symbols data;         ///< The place and the time.
  Symbols flux_law;     ///< Those, and the species.
};
} // namespace relaxrd::internal
