#include <relaxrd/internal/simulation/room.h>

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <vector>

namespace relaxrd::internal
{
namespace
{
/// A request may take this share of what is left. The rest is for the error of its estimate, and for output.
constexpr double usable_share = 0.7;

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

/// This rank's share of the tightest limit that is not its own.
double shared_memory(const Communicator &ranks)
{
  std::map<std::string, double> limits = limits_of_groups();
  limits["the machine"] = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  std::string mine = "\n";
  for (const auto &limit : limits)
    mine += limit.first + '\n';

  std::vector<std::string> of_neighbours{mine};
  if (ranks.size() > 1)
  {
    MPI_Comm handle = MPI_COMM_NULL;
    MPI_Comm_split_type(ranks.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &handle);
    const Communicator neighbours(handle);
    of_neighbours.resize(neighbours.size());
    for (int r = 0; r < neighbours.size(); ++r)
      of_neighbours[r] = neighbours.broadcast(mine, r);
    MPI_Comm_free(&handle);
  }

  double bytes = HUGE_VAL;
  for (const auto &limit : limits)
    bytes =
        std::min(bytes, limit.second / std::ranges::count_if(of_neighbours, [&](const std::string &theirs) {
                          return theirs.find('\n' + limit.first + '\n') != std::string::npos;
                        }));
  return bytes;
}
} // namespace

// Each line is NUMBER:CONTROLLERS:PATH. Version 2 has one, without controllers. A container may see only the
// last folders of its path, which are then at the top.
std::map<std::string, double> limits_of_groups(const std::filesystem::path &root)
{
  std::map<std::string, double> limits;
  const auto climb = [&](const std::filesystem::path &top, std::filesystem::path group, const char *name) {
    for (group = group.relative_path();; group = group.parent_path())
    {
      if (double limit = 0; std::ifstream(top / group / name) >> limit)
        limits[top / group / name] = limit;
      if (group.empty())
        return;
    }
  };
  std::string unified, of_memory;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string number, controllers, path;
       std::getline(std::getline(std::getline(groups, number, ':'), controllers, ':'), path);)
    if (controllers.empty())
      unified = path;
    else if ((',' + controllers + ',').find(",memory,") != std::string::npos)
      of_memory = path;
  climb(root / "sys/fs/cgroup", unified, "memory.max");
  climb(root / "sys/fs/cgroup/memory", of_memory, "memory.limit_in_bytes");
  return limits;
}

double memory_allowed(const Communicator &ranks)
{
  return ranks.min(std::min({shared_memory(ranks), limit_of(RLIMIT_AS), limit_of(RLIMIT_DATA)}));
}

bool has_room(double bytes, const Communicator &ranks)
{
  const Usage used = usage();
  const double left = std::min({shared_memory(ranks) - used.resident, limit_of(RLIMIT_AS) - used.addresses,
                                limit_of(RLIMIT_DATA) - used.data});
  return !ranks.any(bytes > usable_share * left);
}
} // namespace relaxrd::internal
