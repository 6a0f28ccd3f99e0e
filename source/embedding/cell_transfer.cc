#include <relaxrd/internal/embedding/cell_transfer.h>

#include <utility>

namespace relaxrd::internal
{
CellTransfer::CellTransfer(const Partition &partition, const std::vector<Cell> &cells)
{
  const Communicator &ranks = partition.communicator();
  for (const Cell &cell : cells)
    places.push_back(partition.number(cell));
  if (ranks.size() == 1)
  {
    staging.reinit(partition.grid().size());
    return;
  }

  dealii::IndexSet owned(partition.grid().size()), wanted(owned);
  owned.add_range(partition.first_number(ranks.rank()),
                  partition.first_number(ranks.rank()) + partition.owned().size());
  std::vector<unsigned int> sorted = places;
  std::sort(sorted.begin(), sorted.end());
  wanted.add_indices(sorted.begin(), sorted.end());
  staging.reinit(owned, wanted, ranks.handle());
  for (unsigned int &place : places)
    place = staging.get_partitioner()->global_to_local(place);
}

void CellTransfer::to_grid(std::span<const double> values, std::span<double> field)
{
  staging = 0;
  for (std::size_t k = 0; k < places.size(); ++k)
    staging.local_element(places[k]) = values[k];
  staging.compress(dealii::VectorOperation::add);
  std::copy(staging.begin(), staging.end(), field.begin());
}

void CellTransfer::from_grid(std::span<const double> field, std::span<double> values)
{
  std::copy(field.begin(), field.end(), staging.begin());
  staging.update_ghost_values();
  for (std::size_t k = 0; k < places.size(); ++k)
    values[k] = std::as_const(staging).local_element(places[k]);
  staging.zero_out_ghost_values();
}
} // namespace relaxrd::internal
