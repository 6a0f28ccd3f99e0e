#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/simulation/room.h>
#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/internal/time/methods/catalogue.h>

#include <cmath>

namespace relaxrd::internal
{
namespace
{
/// For each species. A relaxation time brings w and v, an IMEX pair's ten states, and two vectors for
/// scratch.
double species_vectors(const Settings &settings)
{
  if (settings.scheme.relaxation_time > 0)
    return 10 * (2 + settings.grid.dim) + 2;
  return vectors_needed(settings.time.stepping.integrator, settings.species.size());
}

/// A capacity is kept with its reciprocal. A velocity is kept by tiles, at cells and faces, for each axis.
constexpr double capacity_vectors = 2, velocity_vectors = 3;

/// Whether a coefficient varies, but with the place alone. Only then is it worth keeping.
bool is_kept(const WrittenFormula &formula, int n_species)
{
  const auto is_unsteady = [&](int used) {
    return used == slot::time || (used >= slot::species(0) && used < slot::species(n_species));
  };
  return !formula.expression.constant() && std::ranges::none_of(formula.expression.slots(), is_unsteady);
}

/// For the coefficients of one species.
double coefficient_vectors(const Settings &settings, const SpeciesSettings &species)
{
  const auto n_kept = [&](const std::vector<WrittenFormula> &formulas) {
    return std::ranges::count_if(
        formulas, [&](const WrittenFormula &f) { return is_kept(f, settings.species.size()); });
  };
  // D is kept by tiles, with their ghost cells, of which there are more with each axis, and on the faces.
  const double diffusivity_vectors = 2 * settings.grid.dim + 0.5;
  return (species.capacity.expression.constant() ? 0 : capacity_vectors) +
         diffusivity_vectors * n_kept(species.diffusivities) + velocity_vectors * n_kept(species.velocity);
}

/// Tracked fronts take the state and its rate once more, the pressure, the reaction, and the lines with their
/// labels. Each coefficient that varies takes another, and one is allowed for.
constexpr double tracking_vectors = 7;

/// The cells within this many of a region's edge have stencils of their own, of about so many bytes.
constexpr double rim_layers = 5, bytes_per_rim_cell = 1000;

/// Before the cutting, a shape is tried at this many points. A grid is refused then if it seems too large by
/// this factor, which is more than their error.
constexpr int n_trial_points = 1 << 15;
constexpr double trial_margin = 2;

/// The cells that a rank stores, and how many of them are cut.
struct Load
{
  double cells = 0, cut = 0;
};

/// Of the whole grid. The points are spread by irrational steps, so that they hide no periodic pattern.
Load estimate_load(const Grid &grid, const Shape &shape)
{
  std::vector<Place> points;
  for (int k = 1; k <= n_trial_points; ++k)
  {
    Place point{};
    for (int a = 0; a < grid.dim; ++a)
      point[a] = grid.lower[a] + grid.length(a) * std::fmod(k * std::sqrt(std::array{2.0, 3.0, 5.0}[a]), 1);
    points.push_back(point);
    point[k % grid.dim] += grid.spacing(k % grid.dim);
    points.push_back(point);
  }
  std::vector<char> is_inside(points.size());
  shape.contains(points, is_inside);
  const double weight = 1.0 * grid.size() / n_trial_points;
  Load load;
  for (std::size_t k = 0; k < points.size(); k += 2)
  {
    load.cells += is_inside[k] ? weight : 0;
    load.cut += is_inside[k] != is_inside[k + 1] ? grid.dim * weight : 0;
  }
  return load;
}

double memory_for(const Settings &settings, const Load &load)
{
  // One vector is for measurements, and one for each field.
  double vectors = 1 + settings.maps.size() + settings.cell_means.size();
  // A state from within a step is kept while it is measured.
  if (settings.output.has_report() || !settings.output.row_times.empty())
    vectors += settings.species.size() * (settings.scheme.relaxation_time > 0 ? 2 + settings.grid.dim : 1);
  // A reaction that jumps, or is infinitely steep, needs its rate kept.
  bool has_levels = false;
  for (int s = 0; s < std::ssize(settings.species); ++s)
    has_levels =
        has_levels || !singular_values(settings.species[s].reaction.expression, slot::species(s)).empty();
  for (const SpeciesSettings &species : settings.species)
    vectors += species_vectors(settings) + (has_levels ? 1 : 0) +
               (settings.scheme.fronts == Fronts::tracked ? tracking_vectors : 0) +
               coefficient_vectors(settings, species) + (settings.grid.dim == 1 ? 3 : 0);
  return sizeof(double) * vectors * load.cells +
         bytes_per_rim_cell * std::min(load.cells, rim_layers * load.cut);
}

void check_need(const Settings &settings, double needed, double margin, const Communicator &ranks)
{
  if (const double allowed = memory_allowed(ranks); needed > margin * allowed)
    refuse("{}: this grid needs about {} of memory for each rank, but there are {}. Use fewer cells, or more "
           "machines.",
           settings.cells_origin, describe_bytes(needed), describe_bytes(allowed));
}
} // namespace

double memory_needed(const Settings &settings, const Partition &partition, const Region *region)
{
  std::vector<Load> loads(partition.communicator().size());
  if (region)
    for (const ControlVolume &volume : region->cut_volumes())
      ++loads[partition.owner(volume.cell)].cut;
  double most = 0;
  for (int rank = 0; rank < std::ssize(loads); ++rank)
  {
    loads[rank].cells = partition.stored(rank).size();
    most = std::max(most, memory_for(settings, loads[rank]));
  }
  return most;
}

void check_memory(const Settings &settings, const Partition &partition, const Region *region)
{
  check_need(settings, memory_needed(settings, partition, region), 1, partition.communicator());
}

void check_memory(const Settings &settings, const Shape *shape, const Communicator &ranks)
{
  if (!shape)
    return check_memory(settings, Partition(settings.grid, ranks), nullptr);
  check_need(settings, memory_for(settings, estimate_load(settings.grid, *shape)) / ranks.size(),
             trial_margin, ranks);
  // A checkpoint would be eight times as large as the memory.
  if (1.0 * settings.grid.size() / ranks.size() > memory_allowed(ranks))
    refuse("{}: the box has {:.3g} cells, and each checkpoint holds them all, however few lie in the region. "
           "Shrink the box to the region, or use fewer cells.",
           settings.cells_origin, 1.0 * settings.grid.size());
}

std::string describe_bytes(double bytes)
{
  std::size_t prefix = 0;
  constexpr std::string_view prefixes = "kMGTPE";
  for (bytes /= 1000; bytes >= 999 && prefix + 1 < prefixes.size(); bytes /= 1000)
    ++prefix;
  return fmt::format("{:.3g} {}B", bytes, prefixes[prefix]);
}
} // namespace relaxrd::internal
