#pragma once

#include <relaxrd/internal/model/model.h>

namespace relaxrd::internal
{
/// A species whose diffusive flux carries another, as water carries a solute. The drift of that one is
/// `ratio` times this flux, times its `cargo`.
struct Carrier
{
  int species;
  double ratio;
  Function cargo;
  bool is_uniform; ///< Whether its diffusivity is a number.
};

/// Another species that only diffuses, whose p is a multiple of the drift potential of species s, and whose D
/// is a factor of the mobility.
std::optional<Carrier> find_carrier(const Model &model, int s);
} // namespace relaxrd::internal
