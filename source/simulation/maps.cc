#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/simulation/maps.h>
#include <relaxrd/internal/text/refuse.h>

#include <bit>

namespace relaxrd::internal
{
namespace
{
/// A sum over the cells of a hash of each one's place and value, which no order of adding changes.
std::uint64_t digest(const Buffer &field, const Discretization &space)
{
  const Box whole = space.grid().box();
  std::uint64_t sum = 0;
  space.partition.stored().for_each_cell(whole, [&](const Cell &cell, Index offset) {
    sum += formula::mix(whole.offset(cell), std::bit_cast<std::uint64_t>(field[offset]));
  });
  // Doubles add the two halves of the ranks' sums exactly.
  constexpr int half = 32;
  std::array halves{static_cast<double>(sum >> half), static_cast<double>(static_cast<std::uint32_t>(sum))};
  space.ranks().sum(halves);
  return (static_cast<std::uint64_t>(halves[0]) << half) + static_cast<std::uint64_t>(halves[1]);
}
} // namespace

void load_maps(const std::vector<NamedFile> &maps, Discretization &space)
{
  std::size_t k = space.model.n_given_fields - maps.size();
  for (const NamedFile &map : maps)
    blaming(map.origin, [&] {
      Buffer &field = space.fields[k++];
      read_initial_field(map.path, map.name, space.partition, field);
      if (!space.range_of(field.data()).all_finite)
        refuse("{}: on the grid, some values are not finite.", map.path.string());
    });
}

std::map<std::string, std::string> identity_with_maps(const Settings &settings, const Discretization &space)
{
  std::map<std::string, std::string> identity = settings.identity;
  std::size_t k = space.model.n_given_fields - settings.maps.size();
  for (const NamedFile &map : settings.maps)
    identity["the content of the map " + map.name] =
        fmt::format("hash {:016x}", digest(space.fields[k++], space));
  return identity;
}
} // namespace relaxrd::internal
