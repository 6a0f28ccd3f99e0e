#include <relaxrd/internal/embedding/sampling.h>
#include <relaxrd/internal/text/refuse.h>

namespace relaxrd::internal
{
namespace
{
/// Distances that differ by less are equal. Inverting a mapping leaves a hundredth of this.
constexpr double tie = 1e-9;

std::vector<Index> numbers_of(const std::vector<Spot> &spots)
{
  std::vector<Index> numbers(spots.size());
  std::ranges::transform(spots, numbers.begin(), &Spot::number);
  return numbers;
}
} // namespace

Sampling::Sampling(const Partition &partition, std::vector<Spot> candidates)
  : slots(partition, numbers_of(candidates)), chosen(std::move(candidates)), counts(slots.exchange().size())
{
  const auto slot_of = [&](const Spot &spot) { return slots.slot(spot.number); };
  std::vector<double> nearest(counts.size(), HUGE_VAL);
  for (const Spot &spot : chosen)
    nearest[slot_of(spot)] = std::min(nearest[slot_of(spot)], spot.distance);
  slots.exchange().lower_owners(nearest.data());
  slots.exchange().fetch(nearest.data());
  std::erase_if(chosen, [&](const Spot &spot) { return spot.distance > nearest[slot_of(spot)] + tie; });
  std::ranges::stable_sort(chosen, {}, slot_of);

  for (const Spot &spot : chosen)
    ++counts[slot_of(spot)];
  slots.exchange().add_to_owners(counts.data());
  slots.exchange().fetch(counts.data());
  partition.communicator().together([&] {
    if (const Index slot = std::ranges::find(counts, 0) - counts.begin(); slot < partition.stored().size())
      refuse(
          "No cell of the mesh holds {}, though its boundary encloses that place. Is a cell twisted, or is "
          "there a wide gap at a hanging node?",
          partition.grid().describe(partition.stored().cell(slot)));
  });
}

SparseMap Sampling::make_map(Index n_columns, const Weigh &weigh) const
{
  Index next = 0;
  return {std::ssize(counts), n_columns, [&](Index slot, SparseMap::Row &row) {
            for (; next < std::ssize(chosen) && slots.slot(chosen[next].number) == slot; ++next)
              weigh(next, row);
            for (SparseMap::Entry &entry : row)
              entry.weight /= counts[slot];
          }};
}

SparseMap Sampling::make_map(Index n_columns, const ShapeValues &shapes,
                             const std::function<Index(Index)> &column_of) const
{
  return make_map(n_columns, [&](Index spot, SparseMap::Row &row) {
    for (Index i = 0; i < shapes.n_shapes; ++i)
      row.push_back(
          {column_of(chosen[spot].host_cell * shapes.n_shapes + i), shapes.table[shapes.starts[spot] + i]});
  });
}

void Sampling::apply(const SparseMap &map, const double *values, Buffer &field) const
{
  make_room(field, map.size());
  map.apply(values, field.data());
  slots.exchange().add_to_owners(field.data());
}

void Sampling::add_transposed(const SparseMap &map, Buffer &field, double *values) const
{
  make_room(field, map.size());
  slots.exchange().fetch(field.data());
  map.add_transposed(field.data(), values);
}
} // namespace relaxrd::internal
