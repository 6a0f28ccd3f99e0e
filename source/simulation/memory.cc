#include <relaxrd/internal/expression/structure.h>
#include <relaxrd/internal/grid/slots.h>
#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/internal/time/methods/catalogue.h>

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

namespace relaxrd::internal
{
namespace
{
double memory_allowed()
{
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  for (const char *file : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
    if (double limit = 0; std::ifstream(file) >> limit)
      bytes = std::min(bytes, limit);
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA})
    if (rlimit limit{}; getrlimit(resource, &limit) == 0)
      bytes = std::min<double>(bytes, limit.rlim_cur);
  return bytes;
}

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
bool is_kept(const Formula &formula, int n_species)
{
  const auto is_unsteady = [&](int used) {
    return used == slot::time || (used >= slot::species(0) && used < slot::species(n_species));
  };
  return !formula.expression.constant() && std::ranges::none_of(formula.expression.slots(), is_unsteady);
}

/// For the coefficients of one species.
double coefficient_vectors(const Settings &settings, const SpeciesSettings &species)
{
  const auto n_kept = [&](const std::vector<Formula> &formulas) {
    return std::ranges::count_if(formulas,
                                 [&](const Formula &f) { return is_kept(f, settings.species.size()); });
  };
  // D is kept by tiles, with their ghost cells, of which there are more with each axis.
  const double diffusivity_vectors = settings.grid.dim + 0.5;
  return (species.capacity.expression.constant() ? 0 : capacity_vectors) +
         diffusivity_vectors * n_kept(species.diffusivities) + velocity_vectors * n_kept(species.velocity);
}
} // namespace

double memory_needed(const Settings &settings, const Partition &partition)
{
  Index points = 0;
  for (int rank = 0; rank < partition.communicator().size(); ++rank)
    points = std::max(points, partition.stored(rank).size());

  // One vector is for measurements, and one for each field.
  double vectors = 1 + settings.maps.size() + settings.cell_means.size();
  // A reaction that jumps, or is infinitely steep, needs its rate kept.
  bool has_levels = false;
  for (int s = 0; s < std::ssize(settings.species); ++s)
    has_levels =
        has_levels || !singular_values(settings.species[s].reaction.expression, slot::species(s)).empty();
  for (const SpeciesSettings &species : settings.species)
    vectors += species_vectors(settings) + (has_levels ? 1 : 0) + coefficient_vectors(settings, species) +
               (settings.grid.dim == 1 ? 3 : 0);
  return sizeof(double) * vectors * points;
}

void check_memory(const Settings &settings, const Partition &partition)
{
  const double needed = memory_needed(settings, partition),
               allowed = partition.communicator().min(memory_allowed());
  if (needed > allowed)
    refuse("{}: this grid needs about {} of memory for each rank, but there are {}. Use fewer cells, or more "
           "machines.",
           settings.cells_origin, describe_bytes(needed), describe_bytes(allowed));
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
