#include <relaxrd/internal/input/data_file.h>
#include <relaxrd/internal/simulation/domain.h>
#include <relaxrd/internal/simulation/maps.h>
#include <relaxrd/internal/space/subgrid/cell_means.h>
#include <relaxrd/internal/text/refuse.h>

#include <bit>
#include <cmath>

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

/// A hash of a map at its file's resolution. NaNs may differ in their bits.
std::uint64_t digest(const Grid &pixels, std::span<const double> values)
{
  std::uint64_t hash = 0;
  for (int a = 0; a < pixels.dim; ++a)
    for (const double number : {pixels.lower[a], pixels.upper[a], 1.0 * pixels.cells[a]})
      hash = formula::mix(hash, std::bit_cast<std::uint64_t>(number));
  for (const double value : values)
    hash = formula::mix(hash, std::bit_cast<std::uint64_t>(std::isnan(value) ? infinity : value));
  return hash;
}

void make_holes_outside(const Shape &shape, GridData &data)
{
  const Box all = data.grid.box();
  std::vector<Place> centres(all.extent(0));
  std::vector<char> is_inside(centres.size());
  for_each_row(all, [&](const Cell &first) {
    for (Index i = 0; i < std::ssize(centres); ++i)
      centres[i] = data.grid.centre({i, first[1], first[2]});
    shape.contains(centres, is_inside);
    for (Index i = 0; i < std::ssize(centres); ++i)
      if (!is_inside[i])
        data.values[all.offset(first) + i] = std::numeric_limits<double>::quiet_NaN();
  });
}

/// As any data are, for the field of number k.
void resample_map(const NamedFile &map, std::size_t k, const Discretization &space, const Settings *settings,
                  Buffer &field)
{
  const Shape *const shape = settings ? space.subgrid.shape.get() : nullptr;
  const std::function<bool(const Place &)> is_inside = [&](const Place &place) {
    char answer = 0;
    shape->contains({&place, 1}, {&answer, 1});
    return answer != 0;
  };
  blaming(map.origin, [&] {
    const bool shapes = shape && settings->region->expression.depends_on(space.model.field_slot(k));
    read_initial_field(map.path, map.name, space.partition, field, shapes ? is_inside : nullptr);
    if (!space.range_of(field.data()).all_finite)
      refuse("{}: on the grid, some values are not finite.", map.path.string());
  });
}

/// Whether a map is in a diffusivity or a mobility, and in nothing whose slopes carry a species.
bool is_medium(const Model &model, int place)
{
  const auto uses = [=](const Function &function) { return function.depends_on(place); };
  bool resists = false, carries = false;
  for (const ModelSpecies &species : model.species)
  {
    resists = resists || std::ranges::any_of(species.diffusivities, uses) ||
              (species.drifts() && uses(species.drift_mobility));
    carries = carries || std::ranges::any_of(species.velocity, uses) ||
              std::ranges::any_of(species.convective_flux, uses) ||
              (species.diffuses() && uses(species.nonlinearity)) ||
              (species.drifts() && uses(species.drift_potential));
  }
  return resists && !carries;
}

int slot_of_first_map(const Settings &settings)
{
  return slot::species(static_cast<int>(settings.species.size()));
}
} // namespace

std::vector<SampledMap> read_maps_of_region(const Settings &settings, const Communicator &ranks)
{
  std::vector<SampledMap> sampled;
  int place = slot_of_first_map(settings);
  for (const NamedFile &map : settings.maps)
  {
    if (settings.region && settings.region->expression.depends_on(place))
    {
      GridData data = blaming(
          map.origin, [&] { return read_whole_field(map.path, map.name, settings.grid, ranks, true); });
      sampled.push_back({place, data.grid, std::move(data.values)});
    }
    ++place;
  }
  return sampled;
}

Subgrid read_rasters(const std::vector<NamedFile> &maps, const Model &model, const Grid &grid,
                     const Communicator &ranks, const Settings *settings)
{
  Subgrid subgrid{.shape = settings ? read_shape(*settings, ranks) : nullptr};
  int place = model.field_slot(model.n_given_fields - static_cast<int>(maps.size()));
  for (const NamedFile &map : maps)
  {
    GridData data = blaming(map.origin, [&] { return read_whole_field(map.path, map.name, grid, ranks); });
    if (subgrid.shape && settings->region->expression.depends_on(place))
      make_holes_outside(*subgrid.shape, data);
    subgrid.data[place] =
        std::make_shared<const Raster>(data.grid, std::move(data.values), grid, is_medium(model, place));
    ++place;
  }
  return subgrid;
}

void load_maps(const std::vector<NamedFile> &maps, Discretization &space, const Settings *settings)
{
  std::size_t k = space.model.n_given_fields - maps.size();
  for (const NamedFile &map : maps)
  {
    Buffer &field = space.fields[k];
    resample_map(map, k, space, settings, field);
    if (const Raster &raster = space.subgrid.raster(space.model.field_slot(k++)); raster.is_coarse_mosaic())
      space.partition.stored().for_each_cell(space.partition.owned(), [&](const Cell &cell, Index entry) {
        const double pixel = raster.at(space.grid().centre(cell), raster.steps(), false);
        field[entry] = std::isnan(pixel) ? field[entry] : pixel;
      });
  }
}

void load_initial_values(const std::filesystem::path &path, const Discretization &space, int s,
                         std::span<double> field)
{
  const std::string &name = space.model.species[s].name;
  if (!read_initial_field(path, name, space.partition, field))
    return;
  GridData data = read_whole_field(path, name, space.grid(), space.ranks());
  if (space.subgrid.shape)
    make_holes_outside(*space.subgrid.shape, data);
  const auto raster = std::make_shared<const Raster>(data.grid, std::move(data.values), space.grid());
  if (!raster->has_breaks())
    return;
  const int place = slot::species(0);
  const PlaceFunction function(Expression::variable(place), space.grid(),
                               {{{place, raster}}, space.subgrid.shape});
  const auto all = std::make_shared<FineCells>(frame_of(function));
  all->add_all();
  CellMeans{function, space.edges[s], {all}}.find(space.partition, space.region.get(),
                                                  space.subgrid.shape.get(), place + 1,
                                                  {Buffer(field.begin(), field.end())}, field);
}

std::map<std::string, std::string> identity_with_maps(const Settings &settings, const Discretization &space)
{
  std::map<std::string, std::string> identity = settings.identity;
  std::size_t k = space.model.n_given_fields - settings.maps.size();
  for (const NamedFile &map : settings.maps)
  {
    const Raster &raster = space.subgrid.raster(space.model.field_slot(k));
    // Checkpoints hold the hash of the resampled values, whatever the run makes of them.
    Buffer resampled(raster.is_coarse_mosaic() ? space.n_points : 0);
    if (raster.is_coarse_mosaic())
      resample_map(map, k, space, &settings, resampled);
    identity["the content of the map " + map.name] =
        fmt::format("hash {:016x}", digest(raster.is_coarse_mosaic() ? resampled : space.fields[k], space));
    ++k;
    identity[identity_of_detail + map.name] = fmt::format(
        "hash {:016x}", raster.is_matched() ? 0 : digest(raster.pixel_grid(), raster.pixel_values()));
  }
  // The edge also depends on values outside the region, and on details within the cells.
  for (const SampledMap &map : read_maps_of_region(settings, space.ranks()))
    identity["the shape in the map " + settings.maps[map.slot - slot_of_first_map(settings)].name] =
        fmt::format("hash {:016x}", digest(map.grid, map.values));
  return identity;
}
} // namespace relaxrd::internal
