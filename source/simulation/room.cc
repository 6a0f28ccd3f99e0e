#include <relaxrd/internal/simulation/room.h>

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace relaxrd::internal
{
namespace
{
/// A request may take this share of what is left. The rest is for the error of its estimate, and for output.
constexpr double usable_share = 0.7;

double memory_of_machine()
{
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  for (const char *file : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
    if (double limit = 0; std::ifstream(file) >> limit)
      bytes = std::min(bytes, limit);
  return bytes;
}

double limit_of(decltype(RLIMIT_AS) resource)
{
  rlimit limit{};
  return getrlimit(resource, &limit) == 0 ? static_cast<double>(limit.rlim_cur) : HUGE_VAL;
}

/// The bytes that this process has, by each measure that is limited. They are 0 where the system does not
/// tell.
struct Usage
{
  double addresses = 0, resident = 0, data = 0;
};

Usage usage()
{
  Usage pages;
  double other = 0;
  std::ifstream("/proc/self/statm") >> pages.addresses >> pages.resident >> other >> other >> other >>
      pages.data;
  const double page = sysconf(_SC_PAGESIZE);
  return {page * pages.addresses, page * pages.resident, page * pages.data};
}

int ranks_on_this_machine(const Communicator &ranks)
{
  if (ranks.size() == 1)
    return 1;
  MPI_Comm neighbours = MPI_COMM_NULL;
  MPI_Comm_split_type(ranks.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &neighbours);
  const int count = Communicator(neighbours).size();
  MPI_Comm_free(&neighbours);
  return count;
}
} // namespace

double memory_allowed()
{
  return std::min({memory_of_machine(), limit_of(RLIMIT_AS), limit_of(RLIMIT_DATA)});
}

bool has_room(double bytes, const Communicator &ranks)
{
  const Usage used = usage();
  const double left = std::min({memory_of_machine() / ranks_on_this_machine(ranks) - used.resident,
                                limit_of(RLIMIT_AS) - used.addresses, limit_of(RLIMIT_DATA) - used.data});
  return !ranks.any(bytes > usable_share * left);
}
} // namespace relaxrd::internal
