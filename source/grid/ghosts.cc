#include <relaxrd/exceptions.h>
#include <relaxrd/internal/grid/ghosts.h>

#include <deal.II/base/index_set.h>
#include <deal.II/base/partitioner.h>

#include <fmt/core.h>

namespace relaxrd::internal
{
struct Ghosts::Transfer
{
  dealii::Utilities::MPI::Partitioner partitioner;
  std::vector<double> sent, received;
  std::vector<unsigned int> places; ///< Of each copy among the received values, which are sorted by number.
  std::vector<MPI_Request> requests;
};

Ghosts::Ghosts(const Partition &partition, const std::vector<Index> &numbers, int n_fields)
  : n_cells(std::ssize(numbers)), copies(n_cells * n_fields)
{
  const Communicator &ranks = partition.communicator();
  if (ranks.size() == 1)
    return;

  using Number = dealii::types::global_dof_index;
  const Index n_all = partition.inside().size();
  if (static_cast<std::uint64_t>(n_all) > std::numeric_limits<Number>::max())
    throw InputError(fmt::format("Domain/Cells: {} cells need a deal.II built with 64-bit indices.", n_all));

  std::vector<Number> sorted(numbers.begin(), numbers.end());
  std::sort(sorted.begin(), sorted.end());
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
  dealii::IndexSet mine(n_all), wanted(n_all);
  mine.add_range(partition.first_number(ranks.rank()), partition.first_number(ranks.rank() + 1));
  wanted.add_indices(sorted.begin(), sorted.end());

  transfer = std::make_unique<Transfer>();
  transfer->partitioner.reinit(mine, wanted, ranks.handle());
  transfer->sent.resize(transfer->partitioner.n_import_indices());
  transfer->received.resize(sorted.size());
  for (const Number number : numbers)
    transfer->places.push_back(std::lower_bound(sorted.begin(), sorted.end(), number) - sorted.begin());
}

Ghosts::~Ghosts() = default;

void Ghosts::exchange(int field, const double *owned_values)
{
  if (!transfer)
    return;
  auto &[partitioner, sent, received, places, requests] = *transfer;
  partitioner.export_to_ghosted_array_start<double>(
      0, dealii::ArrayView<const double>(owned_values, partitioner.locally_owned_size()),
      dealii::make_array_view(sent), dealii::make_array_view(received), requests);
  partitioner.export_to_ghosted_array_finish<double>(dealii::make_array_view(received), requests);
  for (Index i = 0; i < n_cells; ++i)
    copies[field * n_cells + i] = received[places[i]];
}
} // namespace relaxrd::internal
