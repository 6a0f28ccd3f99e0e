#pragma once

#include <relaxrd/internal/grid/partition.h>
#include <relaxrd/internal/parameters/settings.h>
#include <relaxrd/internal/region/region.h>

namespace relaxrd::internal
{
/// An estimate of the bytes that the largest rank needs, beyond those of the program itself. `region` may be
/// null.
double memory_needed(const Settings &settings, const Partition &partition, const Region *region);

/// Throws an InputError if that is more than the machine or the process's limits allow. Collective.
void check_memory(const Settings &settings, const Partition &partition, const Region *region);

/// The same before the grid is cut, in a time that does not grow with it. If there is a `shape` the estimate
/// is rough, and only a grid that is far too large is refused.
void check_memory(const Settings &settings, const Shape *shape, const Communicator &ranks);

/// As "1.5 GB".
std::string describe_bytes(double bytes);
} // namespace relaxrd::internal
