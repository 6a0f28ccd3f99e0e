#pragma once

#include <relaxrd/internal/grid/communicator.h>
#include <relaxrd/internal/parameters/settings.h>
#include <relaxrd/internal/region/region.h>

/// From Domain/Region to a grid that is cut. Calls with ranks are collective, and throw InputErrors.
namespace relaxrd::internal
{
/// The shape, with the maps that it needs at their files' own resolution. Null for the whole box.
std::unique_ptr<Shape> read_shape(const Settings &settings, const Communicator &ranks);

/// Null for the whole box. Refuses a grid that is far too large before it cuts it, and probes that lie
/// outside.
std::shared_ptr<const Region> make_region(const Settings &settings, const Periodicity &periodic,
                                          const Communicator &ranks);

/// About parts that the grid does not resolve, and keys that have no effect. `region` may be null.
std::vector<std::string> region_warnings(const Settings &settings, const Region *region);
} // namespace relaxrd::internal
