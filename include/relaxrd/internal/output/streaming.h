#pragma once

#include <relaxrd/internal/grid/partition.h>

namespace relaxrd::internal
{
/// Field `f` of a state.
template <typename Number>
std::span<Number> field_of(const Partition &partition, std::span<Number> state, std::size_t f)
{
  return state.subspan(f * partition.stored().size(), partition.stored().size());
}

/// Calls consume(box, values of each field) on the root, for boxes that cover the grid in storage order.
/// Collective.
template <typename Consumer>
void stream_to_root(const Partition &partition, std::size_t n_fields, std::span<const double> state,
                    const Consumer &consume)
{
  constexpr Index values_per_piece = 1 << 17;
  const Index cells_per_piece = values_per_piece / std::clamp<Index>(n_fields, 1, values_per_piece);
  std::vector<std::vector<double>> values(n_fields);
  for (const Box &piece : consecutive_pieces(partition.grid().box(), cells_per_piece))
  {
    for (std::size_t f = 0; f < n_fields; ++f)
      values[f] = partition.gather(field_of(partition, state, f), piece);
    partition.communicator().on_root([&] { consume(piece, values); });
  }
}
} // namespace relaxrd::internal
