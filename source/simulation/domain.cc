#include <relaxrd/internal/simulation/domain.h>
#include <relaxrd/internal/text/refuse.h>

namespace relaxrd::internal
{
std::shared_ptr<const Region> make_region(const Settings &settings, const Periodicity &, const Communicator &)
{
  if (settings.region)
    refuse("{}: this build cannot cut a grid.", settings.region->origin);
  return nullptr;
}
} // namespace relaxrd::internal
