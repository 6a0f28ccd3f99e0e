#include <relaxrd/internal/simulation/memory.h>
#include <relaxrd/internal/text/refuse.h>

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

/// The stepper's four, and the method's own.
double vectors_needed(const Settings &settings)
{
  if (settings.scheme.relaxation_time > 0)
    return 10 * (2 + settings.grid.dim) + 2;
  const Integrator integrator = settings.time.stepping.integrator;
  return integrator == Integrator::implicit     ? 80 + 5.0 * settings.species.size()
         : integrator == Integrator::stabilized ? 4
                                                : 7;
}
} // namespace

double memory_needed(const Settings &settings, const Partition &partition)
{
  Index points = 0;
  for (int rank = 0; rank < partition.communicator().size(); ++rank)
    points = std::max(points, partition.owned(rank).size());

  // One vector is for measurements. A varying D is kept by tiles, with their ghost cells.
  double vectors = 1;
  for (const SpeciesSettings &species : settings.species)
    vectors += vectors_needed(settings) +
               (species.diffusivity.expression.constant() ? 0 : settings.grid.dim + 0.5) +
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
