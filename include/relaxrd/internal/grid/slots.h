#pragma once

/// The places of the variables among the inputs of a problem's functions. Slots 0 to 2 are x, y and z.
namespace relaxrd::internal::slot
{
inline constexpr int time = 3;

/// In initial values: the cell's offset in the whole grid, which rand() and randn() hash.
inline constexpr int cell_index = 4;

/// The species, and after them the fields: those of a host code, then maps, then cell means.
constexpr int species(int s)
{
  return 5 + s;
}
} // namespace relaxrd::internal::slot
